import { AuthorizationFinder } from '../../app/espi/authorization-finder.js';
import { createReadApplicationInformation } from '../../app/espi/read-application-information.js';
import { createReadAuthorizations } from '../../app/espi/read-authorizations.js';
import type { Container } from '../container.js';

export function registerEspiResources(container: Container): void {
  container.provide(
    'authorizationFinder',
    ['settings', 'consentStore', 'tokenStore', 'tokenAuthorizationStore', 'reportUnreadable', 'clock'],
    (needs) => new AuthorizationFinder(needs),
  );
  container.provide(
    'readAuthorizations',
    ['settings', 'verifyBearer', 'authorizationFinder', 'clock'],
    createReadAuthorizations,
  );
  container.provide(
    'readApplicationInformation',
    ['settings', 'verifyBearer', 'clientStore', 'failureLimiter'],
    createReadApplicationInformation,
  );
  container.provide('espiResources', ['readAuthorizations', 'readApplicationInformation'], (parts) => ({
    ...parts.readAuthorizations,
    applicationInformation: parts.readApplicationInformation,
  }));
}
