import type { Container } from '../container.js';
import { registerAudit } from './audit.js';
import { registerClients } from './clients.js';
import { registerConsents } from './consents.js';
import { registerConsole, registerReports } from './console.js';
import { registerEspiResources } from './espi.js';
import { registerEvents } from './events.js';
import { registerFlow } from './flow.js';
import { registerImports } from './imports.js';
import { registerOperation } from './operation.js';
import { registerTokens } from './tokens.js';

/** Says what each use case is given. Nothing is built until an inbound port that needs it is resolved. */
export function registerUseCases(container: Container): void {
  registerFlow(container);
  registerTokens(container);
  registerClients(container);
  registerConsents(container);
  registerImports(container);
  registerEspiResources(container);
  registerAudit(container);
  registerEvents(container);
  registerOperation(container);
  registerReports(container);
  registerConsole(container);
}
