export { createMemoryStorage } from '../../adapters/memory/storage.js';
export { type ContractCase, storageContract } from '../../contract/suite.js';
