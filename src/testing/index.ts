export { createMemoryStorage } from '../adapters/memory/storage.js';
export { type ContractCase, storageContract } from './contract/suite.js';
export { createTestClock, type TestClock } from './test-clock.js';
export { createTestCore } from './test-core.js';
export type {
  TestApproval,
  TestCore,
  TestCoreOptions,
  TestFlow,
  TestParameters,
  TestReply,
} from './test-core-types.js';
