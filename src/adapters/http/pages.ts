import { hash } from 'node:crypto';
import { type Reply, text } from './reply.js';

const STYLE = `
:root { color-scheme: light dark; font: 1.0625rem/1.55 system-ui, sans-serif; }
body { margin: 0; padding: 12vh 1rem 2rem; background: light-dark(#f3f5f4, #161a18); color: light-dark(#1b2420, #e8edea); }
main { max-width: 32rem; margin: auto; padding: 1.5rem 2rem; border-radius: .75rem;
  border: 1px solid light-dark(#d5dcd8, #39423d); background: light-dark(#fff, #1f2522); }
h1 { font-size: 1.45rem; line-height: 1.25; }
h2 { font-size: 1.05rem; margin: 1.5rem 0 .25rem; }
h2 + p { margin-top: 0; }`;

const POLICY = [
  "default-src 'none'",
  `style-src 'sha256-${hash('sha256', STYLE, 'base64')}'`,
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ');

const START_AGAIN = 'Go back to the app or website that asked for your energy data, and start again from there.';
const TELL_THE_APP = 'Go back to the app or website that sent you here, and tell its support team what this page says.';

/** Fixed text alone: nothing from a request is ever written into a page. */
const PAGES = {
  invalid_link: {
    status: 400,
    title: 'This link can no longer be used',
    problem:
      'It may have expired, been used already, or been opened in a different browser from the one you started in.',
    advice: `${START_AGAIN} Stay in one browser, allow cookies, and finish within a few minutes.`,
  },
  unknown_client: {
    status: 401,
    title: 'We do not recognise this app',
    problem: 'It is not approved to ask for energy data, or it did not say who it is. Nothing has been shared.',
    advice: TELL_THE_APP,
  },
  unregistered_redirect_uri: {
    status: 403,
    title: 'We cannot send you back to this app',
    problem: 'It asked us to return you to an address that it has not registered. Nothing has been shared.',
    advice: TELL_THE_APP,
  },
  too_many: {
    status: 429,
    title: 'Too many attempts',
    problem: 'We have had too many requests from your network in a short time.',
    advice: 'Wait a minute, and then reload this page.',
  },
  fault: { status: 500, title: 'Something went wrong', problem: 'The fault is on our side.', advice: START_AGAIN },
  unavailable: {
    status: 503,
    title: 'We are briefly unavailable',
    problem: 'The fault is on our side, and should not last long.',
    advice: 'Wait a few seconds, and then reload this page.',
  },
} as const;

export function page(name: keyof typeof PAGES, ...headers: string[]): Reply {
  const { status, title, problem, advice } = PAGES[name];
  const body = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${STYLE}</style>
</head>
<body><main><h1>${title}</h1><p>${problem}</p><h2>What to do next</h2><p>${advice}</p></main></body>
</html>
`;
  const guards = ['content-security-policy', POLICY, 'x-frame-options', 'DENY', 'referrer-policy', 'no-referrer'];
  return text(status, 'text/html; charset=utf-8', body, ...guards, ...headers);
}
