import type { WireError } from '../../../../shared/protocol/wire-error.ts'
import type { PlugInSource } from '../../../support/load-plug-in.ts'
import type { ParserLimits } from '../limits.ts'
import type { ParserSource } from '../load-parser.ts'
import type { Conversion } from '../rich-text.ts'
import type { FileInput } from '../sequencer.ts'

/** What a worker can be asked to do. An extraction without a source uses the built-in extractor. */
export type Job =
  | { kind: 'describe'; source: PlugInSource }
  | { kind: 'extract'; source?: PlugInSource; input: FileInput }
  | { kind: 'sequence'; source: ParserSource; input: FileInput }
  | { kind: 'convert'; conversion: Conversion }

/** What an error calls the subject of a job. */
export function subjectOf(job: Job): string {
  if (job.kind === 'convert') return job.conversion.path
  return 'input' in job ? job.input.name : job.source.module
}

/** The one message that a worker gets for each job. */
export interface Order {
  job: Job
  limits: ParserLimits
}

/** What a job found. Each kind of job fills in one field. */
export interface Findings {
  mimeTypes?: string[]
  text?: string | undefined
  nodeTypes?: string | undefined
}

/** What a worker sends. A page is serialized, so that receiving it costs nothing. */
export type Report =
  | { kind: 'started' }
  | { kind: 'progress'; done: number; total: number }
  | { kind: 'problem'; severity: 'error' | 'warning'; message: string }
  | { kind: 'page'; page: Uint8Array }
  | { kind: 'done'; findings: Findings }
  | { kind: 'failed'; error: WireError }
