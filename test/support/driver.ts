import { Agent, request as plainRequest } from 'node:http';
import { request as tlsRequest } from 'node:https';
import { answerTo, form, REDIRECT_URI, readOutbound, signHandoff } from './samples.js';

const agent = new Agent({ keepAlive: true });

/** Sends the path and the body exactly as given, which `fetch` would not. */
export function send(origin, path, { method = 'GET', headers = {}, body, tls } = {}) {
  const { protocol, hostname, port } = new URL(origin);
  const length = body !== undefined && !headers['transfer-encoding'] && { 'content-length': Buffer.byteLength(body) };
  const options = { host: hostname, port, path, method, headers: { ...length, ...headers }, maxHeaderSize: 200_000 };
  return new Promise((resolve, reject) => {
    const request =
      protocol === 'https:' ? tlsRequest({ ...options, ...tls, agent: false }) : plainRequest({ ...options, agent });
    request.on('error', reject).on('response', async (response) => {
      try {
        const text = Buffer.concat(await response.toArray()).toString();
        const { statusCode: status, headers } = response;
        resolve({
          status,
          headers,
          text,
          location: headers.location,
          json: text && /json/.test(headers['content-type']) ? JSON.parse(text) : undefined,
        });
      } catch (error) {
        reject(error);
      }
    });
    request.end(body);
  });
}

export const basic = (id, secret) => `Basic ${Buffer.from(`${id}:${secret}`).toString('base64')}`;
export const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
export const replyOf = (response) => Object.fromEntries(new URL(response.location).searchParams);

/** Plays the browser, the custodian and the clients against one instance. */
export function driverFor({ origin, prefix = '', secrets, now = Date.now, tls, headers: always }) {
  const driver = {
    origin,
    secrets,
    send: (path, options) =>
      send(origin, prefix + path, { tls, ...options, headers: { ...always, ...options?.headers } }),

    /** A browser is its cookie. It goes to this instance, whatever host the URL names. */
    async visit(browser, url, headers = {}) {
      const path = url.startsWith('/') ? prefix + url : url.replace(/^https?:\/\/[^/]+/, '');
      const response = await send(origin, path, {
        tls,
        headers: { ...(browser.cookie && { cookie: browser.cookie }), ...headers },
      });
      browser.cookie = response.headers['set-cookie']?.[0].split(';')[0] ?? browser.cookie;
      return response;
    },
    authorizePath: (parameters = {}) =>
      `/oauth2/authorize?${form({ response_type: 'code', client_id: 'app', redirect_uri: REDIRECT_URI, state: 'xyz', ...parameters })}`,

    /** Steps 1 and 2, from parameters or from a whole URL. */
    async begin(request = {}, browser = {}) {
      const first = await driver.visit(browser, typeof request === 'string' ? request : driver.authorizePath(request));
      const second = await driver.visit(browser, first.location);
      return { browser, second, outbound: readOutbound(second.location) };
    },
    returnUrl: ({ outbound }, answer, key) =>
      `${outbound.return_url}?handoff=${signHandoff(answerTo(outbound, now(), answer), key)}`,

    /** Steps 4 and 5. */
    async finish(begun, answer, key) {
      const fourth = await driver.visit(begun.browser, driver.returnUrl(begun, answer, key));
      return fourth.location?.includes('/oauth2/authorize?') ? driver.visit(begun.browser, fourth.location) : fourth;
    },
    authorize: async (request, answer) => driver.finish(await driver.begin(request), answer),
    code: async (request, answer) => replyOf(await driver.authorize(request, answer)).code,

    post: (path, client, fields, { headers, ...options } = {}) =>
      driver.send(path, {
        method: 'POST',
        body: form(fields),
        headers: { ...FORM, ...(client && { authorization: basic(client, secrets[client]) }), ...headers },
        ...options,
      }),
    token: (fields, client = 'app', options = {}) => driver.post('/oauth2/token', client, fields, options),
    exchange: (code, fields, client, options) =>
      driver.token({ grant_type: 'authorization_code', code, redirect_uri: REDIRECT_URI, ...fields }, client, options),
    connect: async (request, answer) =>
      (await driver.exchange(await driver.code(request, answer), {}, request?.client_id)).json,
    refresh: (refresh_token, fields, client, options) =>
      driver.token({ grant_type: 'refresh_token', refresh_token, ...fields }, client, options),
    clientToken: async (client, scope) =>
      (await driver.token({ grant_type: 'client_credentials', scope }, client)).json.access_token,
    introspect: (token, client = 'dc') => driver.post('/oauth2/introspect', client, { token }),
    isActive: async (token) => (await driver.introspect(token)).json.active,

    withToken: (token, method, path, body) =>
      driver.send(path, {
        method,
        body: body && JSON.stringify(body),
        headers: { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) },
      }),
    admin: async (method, path, body) =>
      driver.withToken(await driver.clientToken('admin'), method, `/admin/v1${path}`, body),
  };
  return driver;
}
