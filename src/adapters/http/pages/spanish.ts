import type { Texts } from './texts.js';

const START_AGAIN =
  'Vuelva a la aplicación o al sitio web que pidió sus datos de energía y empiece de nuevo desde allí.';
const TELL_THE_APP =
  'Vuelva a la aplicación o al sitio web de donde viene y comunique este mensaje a su equipo de asistencia.';

export const SPANISH: Texts = {
  whatNext: 'Qué hacer ahora',
  getHelp: 'Obtener ayuda',
  pages: {
    home: [
      'Compartir sus datos de energía',
      'Este servicio le permite compartir sus datos de energía con las aplicaciones que usted elija. No hay nada que hacer en esta página.',
      'Empiece desde la aplicación o el sitio web con el que quiere compartir sus datos.',
    ],
    invalid_link: [
      'Este enlace ya no se puede usar',
      'Puede que haya vencido, que ya se haya usado o que se haya abierto en un navegador distinto del que usó al empezar.',
      `${START_AGAIN} Use un solo navegador, permita las cookies y termine en pocos minutos.`,
    ],
    unknown_client: [
      'No reconocemos esta aplicación',
      'No está autorizada para pedir datos de energía, o no se ha identificado. No se ha compartido nada.',
      TELL_THE_APP,
    ],
    unregistered_redirect_uri: [
      'No podemos volver a esta aplicación',
      'Nos pidió volver a una dirección que no ha registrado. No se ha compartido nada.',
      TELL_THE_APP,
    ],
    not_found: ['Esta página no existe', 'Puede que la dirección esté mal escrita o incompleta.', START_AGAIN],
    wrong_method: [
      'No podemos atender esta solicitud',
      'Se envió como formulario y debe enviarse como enlace. No se ha compartido nada.',
      TELL_THE_APP,
    ],
    too_many: [
      'Demasiados intentos',
      'Hemos recibido demasiadas solicitudes de su red en poco tiempo.',
      'Espere un minuto y vuelva a cargar esta página.',
    ],
    fault: ['Algo ha salido mal', 'El problema es nuestro.', START_AGAIN],
    unavailable: [
      'El servicio no está disponible por el momento',
      'El problema es nuestro y no debería durar mucho.',
      'Espere unos segundos y vuelva a cargar esta página.',
    ],
  },
};
