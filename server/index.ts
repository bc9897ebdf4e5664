// The entry `coppice/server`.
export { readJson, readJsonSequence } from '../shared/json/read-json.ts'
export { addMimeTypeDetector, mimeTypeOf, type MimeTypeDetector } from './binaries/mime.ts'
export type { ConfigurationChange, ConfigurationEditor } from './config/editor.ts'
export type { ConfigurationProblem, ConfigurationProblems } from './config/problems.ts'
export type { Engine } from './engine/engine.ts'
export type { PreSaveHook, SaveContext, SavingNode } from './engine/pre-save.ts'
export { startEngine, type EngineOptions } from './engine/start-engine.ts'
export type { HttpConfig } from './http/http-config.ts'
export type { RepositoryProvider } from './http/rest/provider.ts'
export type { ListenOptions, Tls } from './http/listener.ts'
export type {
  Connector,
  ConnectorContext,
  ExternalChange,
  ExternalNode,
  ExternalProperties,
} from './federation/connector.ts'
export {
  SimpleMergeStrategy,
  type Contribution,
  type MergeStrategy,
} from './federation/merge-strategy.ts'
export type {
  AuthenticationProvider,
  OutsideUser,
  PresentedCredentials,
} from './identity/provider.ts'
export { PathExpression } from './jobs/path-expression/path-expression.ts'
export type { FileInput, OutputNode, StreamSequencer, TextExtractor } from './parsing/sequencer.ts'
export type { RepositoryConfig } from './repository/config.ts'
export { RepositoryConfiguration } from './repository/configuration.ts'
export type { ConfigurationUpdate } from './repository/running-configuration.ts'
export {
  StreamSequencerAdapter,
  type Sequencer,
  type SequencerContext,
} from './sequencing/sequencer.ts'
