import 'reflect-metadata';
import { instanceCachingFactory, container as root } from 'tsyringe';
import type { UseCases } from '../../adapters/http/app.js';
import { createAuditAdministration } from '../admin/audit.js';
import { createClientAdministration } from '../admin/clients.js';
import { createConsentAdministration } from '../admin/consents.js';
import { createDeliveryAdministration } from '../admin/deliveries.js';
import { createKeyAdministration } from '../admin/keys.js';
import { createRegistration } from '../admin/registration.js';
import { Chainer } from '../background/chainer.js';
import { type Courier, createCourier } from '../background/courier.js';
import { createJanitor, type Janitor } from '../background/janitor.js';
import type { Environment } from '../environment.js';
import { createAuthorize } from '../flow/authorize.js';
import { createDelegate } from '../flow/delegate.js';
import { orderedDecisions } from '../flow/ordered-decisions.js';
import { createResume } from '../flow/resume.js';
import { ClientWriter } from '../records/client-writer.js';
import { ConsentWriter } from '../records/consent-writer.js';
import { Keyring } from '../records/keyring.js';
import { createStatus } from '../status.js';
import { createAccess } from '../tokens/access.js';
import { Authenticator } from '../tokens/authenticator.js';
import { createTokens } from '../tokens/tokens.js';

export interface Services extends UseCases {
  readonly keyring: Keyring;
  readonly consentWriter: ConsentWriter;
  readonly clientWriter: ClientWriter;
  readonly authenticator: Authenticator;
  readonly chainer: Chainer;
  readonly janitor: Janitor;
  readonly courier: Courier;
}

const FACTORIES: { [Name in keyof Services]: (env: Environment, services: Services) => Services[Name] } = {
  keyring: (env) => new Keyring(env),
  consentWriter: (env, { keyring }) => new ConsentWriter(env, keyring),
  clientWriter: (env, { keyring, consentWriter }) => new ClientWriter(env, keyring, consentWriter),
  authenticator: (env) => new Authenticator(env),

  flow: (env, { keyring, consentWriter }) => ({
    authorize: createAuthorize(env, consentWriter),
    delegate: createDelegate(env),
    resume: createResume(env, keyring, env.storage.decisions ?? orderedDecisions(env.storage)),
  }),
  tokens: (env, { authenticator, consentWriter }) => createTokens(env, authenticator, consentWriter),
  access: (env, { authenticator }) => createAccess(env, authenticator),
  registration: (env, { access, clientWriter }) => createRegistration(env, access, clientWriter),
  status: (env, { access }) => createStatus(env, access),
  administration: (env, { keyring, consentWriter, clientWriter }) => ({
    clients: createClientAdministration(env, clientWriter),
    consents: createConsentAdministration(env, consentWriter, keyring),
    audit: createAuditAdministration(env, keyring),
    deliveries: createDeliveryAdministration(env),
    keys: createKeyAdministration(env, keyring),
  }),

  chainer: (env, { keyring }) => new Chainer(env, keyring),
  janitor: (env, { consentWriter, clientWriter, chainer }) => createJanitor(env, consentWriter, clientWriter, chainer),
  courier: createCourier,
};

/** The use cases over one environment. Each is built when it is first asked for, and once. */
export function createServices(env: Environment): Services {
  const container = root.createChildContainer();
  const services = {} as Services;
  for (const [name, factory] of Object.entries(FACTORIES)) {
    container.register(name, { useFactory: instanceCachingFactory<unknown>(() => factory(env, services)) });
    Object.defineProperty(services, name, { get: () => container.resolve(name) });
  }
  return services;
}
