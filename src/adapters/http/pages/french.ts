import type { Texts } from './texts.js';

const START_AGAIN = 'Retournez à l’application ou au site qui a demandé vos données d’énergie, puis recommencez.';
const TELL_THE_APP =
  'Retournez à l’application ou au site d’où vous venez, et signalez ce message à son service d’assistance.';

export const FRENCH: Texts = {
  whatNext: 'Que faire maintenant',
  getHelp: 'Obtenir de l’aide',
  pages: {
    home: [
      'Partager vos données d’énergie',
      'Ce service vous permet de partager vos données d’énergie avec les applications de votre choix. Il n’y a rien à faire sur cette page.',
      'Commencez depuis l’application ou le site avec lequel vous voulez partager vos données.',
    ],
    invalid_link: [
      'Ce lien ne peut plus être utilisé',
      'Il a peut-être expiré, déjà servi, ou été ouvert dans un autre navigateur que celui où vous avez commencé.',
      `${START_AGAIN} Restez dans le même navigateur, autorisez les témoins (cookies) et terminez en quelques minutes.`,
    ],
    unknown_client: [
      'Nous ne reconnaissons pas cette application',
      'Elle n’est pas autorisée à demander des données d’énergie, ou elle ne s’est pas identifiée. Rien n’a été partagé.',
      TELL_THE_APP,
    ],
    unregistered_redirect_uri: [
      'Nous ne pouvons pas vous renvoyer vers cette application',
      'Elle a demandé de vous renvoyer à une adresse qu’elle n’a pas enregistrée. Rien n’a été partagé.',
      TELL_THE_APP,
    ],
    not_found: ['Cette page n’existe pas', 'L’adresse est peut-être erronée ou incomplète.', START_AGAIN],
    wrong_method: [
      'Nous ne pouvons pas traiter cette demande',
      'Elle a été envoyée par un formulaire, alors qu’elle doit l’être par un lien. Rien n’a été partagé.',
      TELL_THE_APP,
    ],
    too_many: [
      'Trop de tentatives',
      'Nous avons reçu trop de demandes de votre réseau en peu de temps.',
      'Attendez une minute, puis actualisez cette page.',
    ],
    fault: ['Une erreur s’est produite', 'Le problème vient de chez nous.', START_AGAIN],
    unavailable: [
      'Le service est momentanément indisponible',
      'Le problème vient de chez nous et ne devrait pas durer.',
      'Attendez quelques secondes, puis actualisez cette page.',
    ],
  },
};
