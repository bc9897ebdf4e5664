// The entry `coppice/server`.
export { readJson, readJsonSequence } from '../shared/json/read-json.ts'
export type { Engine } from './engine/engine.ts'
export type { PreSaveHook, SaveContext, SavingNode } from './engine/pre-save.ts'
export { startEngine, type EngineOptions } from './engine/start-engine.ts'
export type {
  AuthenticationProvider,
  OutsideUser,
  PresentedCredentials,
} from './identity/provider.ts'
export type { RepositoryConfig } from './repository/config.ts'
