/**
 * Imports point one way. Each rule lists what a layer may import, so that a new folder or package is refused until it
 * is given a place.
 *
 *   bin → sandbox → main → app ──────┐
 *         testing ↗      → adapters ─┴→ ports → domain
 */
const forbid = (name, from, to) => ({ name, severity: 'error', from, to });
const mayImportOnly = (name, path, allowed) => forbid(name, { path }, { pathNot: allowed });

const PACKAGES = '^node_modules/';
/** Node's own modules, whose resolved names have no folder of the project in front. */
const BUILT_INS = '^(?!(src|bin|sandbox|examples|dist|test|bench|node_modules)/)';
const PUBLIC_EXPORTS = '^src/(main/index|main/handoff|testing/index)\\.ts$';

module.exports = {
  forbidden: [
    forbid('no-cycle', {}, { circular: true }),
    forbid('no-unresolved', {}, { couldNotResolve: true }),
    forbid(
      'no-dev-dependency',
      {},
      { dependencyTypes: ['npm-dev'], dependencyTypesNot: ['npm'], pathNot: 'node_modules/@types/' },
    ),
    mayImportOnly('domain', '^src/domain/', ['^src/domain/', '^node_modules/zod/', '^(crypto|querystring)$']),
    mayImportOnly('ports', '^src/ports/', ['^src/(ports|domain)/']),
    mayImportOnly('use-cases', '^src/app/', ['^src/(app|ports|domain)/']),
    mayImportOnly('adapters', '^src/adapters/([^/]+)/', ['^src/(adapters/$1|ports|domain)/', PACKAGES, BUILT_INS]),
    mayImportOnly('main', '^src/main/', ['^src/(main|app|adapters|ports|domain)/', PACKAGES, BUILT_INS]),
    mayImportOnly('testing', '^src/testing/', ['^src/', BUILT_INS]),
    mayImportOnly('samples', '^(sandbox|examples)/', ['^$1/', PUBLIC_EXPORTS, PACKAGES, BUILT_INS]),
    mayImportOnly('command', '^bin/', ['^(src/main|sandbox)/']),
    forbid('every-folder-is-a-layer', { path: '^src/(?!(domain|ports|app|adapters|main|testing)/)' }, {}),
    forbid(
      'samples-import-by-package-name',
      { path: '^(sandbox|examples)/' },
      { path: '^src/', dependencyTypesNot: ['aliased'] },
    ),
    forbid('only-main-knows-the-container', { pathNot: '^src/main/' }, { path: '^node_modules/tsyringe/' }),
    forbid(
      'vendors-keep-to-themselves',
      { path: '^src/adapters/sql/(sqlite|postgres|mysql)/' },
      { path: '^src/adapters/sql/(sqlite|postgres|mysql)/', pathNot: '^src/adapters/sql/$1/' },
    ),
    forbid('handoff-loads-no-package', { path: '^src/main/handoff' }, { path: PACKAGES, reachable: true }),
  ],
  options: {
    doNotFollow: { path: ['node_modules'] },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'node', 'default', 'types'] },
  },
};
