/** Imports point one way: app → adapters → ports → domain. */
const forbid = (name, from, to) => ({ name, severity: 'error', from, to });

module.exports = {
  forbidden: [
    forbid('no-cycle', {}, { circular: true }),
    forbid('no-unresolved', {}, { couldNotResolve: true, pathNot: '^espi-auth(/handoff)?$' }),
    forbid(
      'no-dev-dependency',
      {},
      { dependencyTypes: ['npm-dev'], dependencyTypesNot: ['npm'], pathNot: 'node_modules/@types/' },
    ),
    forbid(
      'domain-stands-alone',
      { path: '^src/domain/' },
      { pathNot: ['^src/domain/', '^node_modules/zod/', '^(crypto|querystring)$'] },
    ),
    forbid('ports-know-only-the-domain', { path: '^src/ports/' }, { pathNot: '^src/(ports|domain)/' }),
    forbid(
      'adapters-keep-to-themselves',
      { path: '^src/adapters/([^/]+)/' },
      { path: '^(src|sandbox)/', pathNot: ['^src/(ports|domain)/', '^src/adapters/$1/'] },
    ),
    forbid(
      'vendors-keep-to-themselves',
      { path: '^src/adapters/sql/(sqlite|postgres|mysql)/' },
      { path: '^src/adapters/sql/(sqlite|postgres|mysql)/', pathNot: '^src/adapters/sql/$1/' },
    ),
    forbid(
      'use-cases-know-no-adapter',
      { path: '^src/app/', pathNot: '^src/app/(container|entry)/' },
      { pathNot: ['^src/(ports|domain)/', '^src/app/(?!container/|entry/)', '^node_modules/zod/', '^crypto$'] },
    ),
    forbid(
      'contract-knows-no-adapter',
      { path: '^src/contract/' },
      { path: '^src/(adapters|app)/', pathNot: '^src/app/flow/ordered-decisions' },
    ),
    forbid('only-the-demo-knows-the-sandbox', { path: '^src/', pathNot: '^src/app/entry/demo' }, { path: '^sandbox/' }),
    forbid('sandbox-uses-public-exports', { path: '^(sandbox|examples)/' }, { path: '^src/' }),
    forbid('handoff-loads-no-package', { path: '^src/app/entry/handoff' }, { path: 'node_modules', reachable: true }),
  ],
  options: {
    doNotFollow: { path: ['node_modules', '^dist/'] },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'node', 'default', 'types'] },
  },
};
