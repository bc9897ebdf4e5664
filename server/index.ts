// The entry `coppice/server`.
export type { Engine } from './engine/engine.ts'
export { startEngine, type EngineOptions } from './engine/start-engine.ts'
export type { RepositoryConfig } from './repository/config.ts'
