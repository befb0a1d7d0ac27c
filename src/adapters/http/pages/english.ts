import type { Texts } from './texts.js';

const START_AGAIN = 'Go back to the app or website that asked for your energy data, and start again from there.';
const TELL_THE_APP = 'Go back to the app or website that sent you here, and tell its support team what this page says.';

export const ENGLISH: Texts = {
  whatNext: 'What to do next',
  getHelp: 'Get help',
  pages: {
    home: [
      'Sharing your energy data',
      'This service lets you share your energy data with apps that you choose. There is nothing to do on this page.',
      'Start from the app or website that you want to share your data with.',
    ],
    invalid_link: [
      'This link can no longer be used',
      'It may have expired, been used already, or been opened in a different browser from the one you started in.',
      `${START_AGAIN} Stay in one browser, allow cookies, and finish within a few minutes.`,
    ],
    unknown_client: [
      'We do not recognise this app',
      'It is not approved to ask for energy data, or it did not say who it is. Nothing has been shared.',
      TELL_THE_APP,
    ],
    unregistered_redirect_uri: [
      'We cannot send you back to this app',
      'It asked us to return you to an address that it has not registered. Nothing has been shared.',
      TELL_THE_APP,
    ],
    not_found: ['There is no such page', 'The address may be mistyped or incomplete.', START_AGAIN],
    wrong_method: [
      'We cannot take this request',
      'It was sent as a form, and must be sent as a link. Nothing has been shared.',
      TELL_THE_APP,
    ],
    too_many: [
      'Too many attempts',
      'We have had too many requests from your network in a short time.',
      'Wait a minute, and then reload this page.',
    ],
    fault: ['Something went wrong', 'The fault is on our side.', START_AGAIN],
    unavailable: [
      'We are briefly unavailable',
      'The fault is on our side, and should not last long.',
      'Wait a few seconds, and then reload this page.',
    ],
  },
};
