import { resolve } from 'node:path';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { AUDIT_TYPES } from '../../src/domain/audit/entry.js';
import { RELEASES } from './releases.js';

/** Types that a program writes, and hands to the server. Today's version must take whatever the released one did. */
const WRITTEN_BY_USERS = /Store$|^(Storage|Sweepable|PortOverrides|Provisioner|Clock|Logger|HandoffCodecOptions)$/;
/** Types that only the server makes, and that may therefore gain required members. */
const MADE_BY_THE_SERVER = /^(AuthorizationServer|HandoffCodec|ContractCase)$/;

/** A program that compiles only if today's entry point can stand in for the released one. */
function comparison(entryPoint, declarations) {
  const declared = (pattern) => [...declarations.matchAll(pattern)].map(([, name]) => name);
  const file = entryPoint.slice(2) || 'index';
  const lines = [
    `import type * as Old from './${file}.js';`,
    `import type * as Now from 'espi-auth${entryPoint.slice(1)}';`,
    'type Fits<From extends To, To> = From;',
  ];
  for (const name of declared(/^export (?:interface|type) (\w+)/gm)) {
    lines.push(`export type Members${name} = Fits<keyof Old.${name}, keyof Now.${name}>;`);
    if (!MADE_BY_THE_SERVER.test(name)) lines.push(`export type Takes${name} = Fits<Old.${name}, Now.${name}>;`);
    if (!WRITTEN_BY_USERS.test(name)) lines.push(`export type Gives${name} = Fits<Now.${name}, Old.${name}>;`);
  }
  for (const name of declared(/^export declare (?:function|const|class) (\w+)/gm)) {
    lines.push(`export type Calls${name} = Fits<typeof Now.${name}, typeof Old.${name}>;`);
  }
  return lines.join('\n');
}

/** The audit log may gain types of entry, which a store keeps as text. One that it has lost is still found. */
function withTodaysAuditTypes(declarations) {
  return declarations.replace('const AUDIT_TYPES: readonly [', `$&${AUDIT_TYPES.map((type) => `'${type}',`).join('')}`);
}

function errorsIn(files, virtualFiles = {}) {
  const options = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.NodeNext,
    rootDir: resolve('.'),
    types: ['node'],
  };
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (path) => virtualFiles[path] ?? readFile(path);
  const program = ts.createProgram([...files, ...Object.keys(virtualFiles)], options, host);
  return ts.getPreEmitDiagnostics(program).map(({ file, start, messageText }) => {
    const line = file?.text.split('\n')[file.getLineAndCharacterOfPosition(start).line];
    return `${line}\n${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
  });
}

describe.each(RELEASES)('the types of $name', ({ path, read, json }) => {
  const programsFor = (edit = (text) => text) => {
    const programs = {};
    for (const entryPoint of Object.keys(json('surface.json').exports)) {
      const file = entryPoint.slice(2) || 'index';
      programs[path(`${file}.d.ts`)] = edit(withTodaysAuditTypes(read(`${file}.d.ts`)));
      programs[path(`${file}-comparison.ts`)] = comparison(entryPoint, programs[path(`${file}.d.ts`)]);
    }
    return programs;
  };

  it("fit today's, and a store that was written against them still compiles", () => {
    expect(errorsIn([path('own-store.ts')], programsFor())).toEqual([]);
  });

  it('would not fit if a port had gained a required member, or a record had lost a field', () => {
    const asIfReleasedSo = (text) =>
      text.replace(/^\tfindByApprovalKey.*$/m, '').replace('interface Delivery {', '$& readonly dropped?: string;');
    const errors = errorsIn([], programsFor(asIfReleasedSo)).join('\n');
    expect(errors).toContain('TakesConsentStore');
    expect(errors).toContain('MembersDelivery');
  });
});
