import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { XMLParser } from 'fast-xml-parser';
import { expect } from 'vitest';

const parser = new XMLParser({
  ignoreAttributes: false,
  attributeNamePrefix: '',
  parseTagValue: false,
  isArray: (name) => name === 'link',
});
const linksOf = ({ link = [] }) => Object.fromEntries(link.map(({ rel, href }) => [rel, href]));

/** Reads a resource by its name, or by its URI at the custodian, as the custodian would forward it. */
export async function readAtom(server, token, uri) {
  const path = `/espi/1_1/resource/${uri.replace(/^.*\/(?=Authorization|ApplicationInformation)/, '')}`;
  const response = await server.send(path, {
    headers: { accept: 'application/atom+xml', ...(token && { authorization: `Bearer ${token}` }) },
  });
  const { feed, entry } = response.status === 200 ? parser.parse(response.text, true) : {};
  const entries = [feed?.entry ?? entry ?? []].flat().map((one) => ({
    ...one,
    ...linksOf(one),
    ...(one.content.Authorization ?? one.content.ApplicationInformation),
  }));
  return { ...response, entries, entry: entries[0], ...(feed && linksOf(feed)) };
}

/** Follows `next` links, and gives each page's URIs. */
export async function readPages(server, token, uri) {
  const { status, entries, next } = await readAtom(server, token, uri);
  expect(status).toBe(200);
  return [entries.map(({ self }) => self), ...(next ? await readPages(server, token, next) : [])];
}

/** What NAESB's schema says of each ESPI resource in an Atom document. */
export async function schemaErrors(atom) {
  const { validateXML } = await import('xmllint-wasm');
  const file = (path, fileName) => ({ fileName, contents: readFileSync(path, 'utf8') });
  const resources = atom.match(/<(Authorization|ApplicationInformation) xmlns.*?<\/\1>/gs);
  const { errors } = await validateXML({
    xml: resources.map((contents, index) => ({ fileName: `${index}.xml`, contents })),
    schema: file(process.env.TEST_ESPI_SCHEMA, 'espi.xsd'),
    preload: file(join(dirname(process.env.TEST_ESPI_SCHEMA), 'atom.xsd'), 'atom.xsd'),
  });
  return errors.map(({ message }) => message);
}
