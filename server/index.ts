// The entry `coppice/server`.
export { readJson, readJsonSequence, type JsonOptions } from '../shared/json/read-json.ts'
export { addMimeTypeDetector, mimeTypeOf, type MimeTypeDetector } from './features/binaries/mime.ts'
export type { ConfigurationChange, ConfigurationEditor } from './operations/config/editor.ts'
export type { ConfigurationProblem, ConfigurationProblems } from './operations/config/problems.ts'
export type { Engine } from './doors/engine/engine.ts'
export type {
  PreSaveHook,
  PreSaveOptions,
  SaveContext,
  SavingNode,
} from './doors/engine/pre-save.ts'
export { startEngine, type EngineOptions } from './doors/engine/start-engine.ts'
export {
  startTestEngine,
  type TestEngine,
  type TestEngineOptions,
} from './doors/engine/test-engine.ts'
export type { HttpConfig } from './doors/http/http-config.ts'
export type { RepositoryProvider } from './doors/http/rest/provider.ts'
export type { ListenOptions, Tls } from './doors/http/listener.ts'
export type {
  Connector,
  ConnectorContext,
  ExternalChange,
  ExternalNode,
  ExternalProperties,
} from './features/federation/connector.ts'
export {
  SimpleMergeStrategy,
  type Contribution,
  type MergeStrategy,
} from './features/federation/merge-strategy.ts'
export type {
  AuthenticationProvider,
  OutsideUser,
  PresentedCredentials,
} from './model/identity/provider.ts'
export {
  PathExpression,
  type MatchContext,
} from './features/jobs/path-expression/path-expression.ts'
export type {
  FileInput,
  OutputNode,
  StreamSequencer,
  TextExtractor,
} from './features/parsing/sequencer.ts'
export type { RepositoryConfig } from './repository/config.ts'
export { RepositoryConfiguration, type ConfigurationOptions } from './repository/configuration.ts'
export type { ConfigurationUpdate } from './repository/running-configuration.ts'
export {
  StreamSequencerAdapter,
  type Sequencer,
  type SequencerContext,
} from './features/sequencing/sequencer.ts'
