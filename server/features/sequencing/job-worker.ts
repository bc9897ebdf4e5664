import type { Repository as Client } from '../../../client-sdk/repository.ts'
import { LimitExceededError, ValueFormatError } from '../../../shared/errors.ts'
import { system, type Author } from '../../core/commit/author.ts'
import type { State } from '../../core/store/state.ts'
import { Tree } from '../../core/tree/tree.ts'
import type { Authenticator } from '../../model/access/authenticator.ts'
import { workspaceExists } from '../../model/node-types/workspaces.ts'
import type { Binaries } from '../binaries/binaries.ts'
import { fileAt, type File, type Files } from '../binaries/files.ts'
import type { Run, Worker } from '../jobs/job-runner.ts'
import type { Task } from '../jobs/job.ts'
import type { ParserLimits } from '../parsing/limits.ts'
import { Output } from '../parsing/output.ts'
import type { FileInput } from '../parsing/sequencer.ts'
import { storeFileText } from '../query/text/text-changes.ts'
import type { StagingServices } from '../transfer/staging.ts'
import type { ConfiguredSequencer } from './load-sequencers.ts'
import type { Sequencer } from './sequencer.ts'
import { OutputWriter, removeOutputs, type Product } from './write-output.ts'

type Sequencing = Extract<Task, { kind: 'sequence' }>

/** What jobs need of their repository. */
export interface JobServices extends StagingServices {
  readonly state: State
  readonly binaries: Binaries
  readonly files: Files
  readonly authenticator: Authenticator
  /** Those that are configured at the moment. */
  readonly sequencers: () => readonly ConfiguredSequencer[]
  readonly settings: { readonly sequencing: { readonly limits: ParserLimits } }
}

/** Gives a client in the process, which the caller closes. */
export type Connect = () => Client

/** Does a repository's jobs. */
export function jobWorker(services: JobServices, connect: Connect): Worker {
  const { queue, files, state } = services
  return async (run) => {
    const { task, source, property, causes } = run.job
    if (task.kind === 'clean-up') {
      const outputs = task.outputs.filter(({ workspace }) => workspaceExists(state, workspace))
      return queue.submit({
        author: authorFor(causes, task.sequencer),
        run: (commit) => removeOutputs(commit, outputs),
      })
    }

    const tree = new Tree(state, source.workspace)
    const node = workspaceExists(state, source.workspace) ? tree.find(source.id) : undefined
    if (!node?.properties.has(property)) return
    const file = fileAt(tree, node, property)
    if (task.kind === 'sequence') {
      const revision = node.properties.get(property)?.revision ?? 0
      const writer = new OutputWriter(
        services,
        run,
        task,
        authorFor(causes, task.sequencer),
        revision,
      )
      try {
        const product = await sequence(services, connect, run, task, file)
        if (product) await writer.write(product)
      } finally {
        if (!run.signal.aborted) await writer.dropOutdated()
      }
      return
    }

    const text = file && (await files.textOf(file, run.signal))
    if (text === undefined) return
    await queue.submit({
      author: system,
      mode: 'unguarded',
      run(commit) {
        run.finish(commit)
        storeFileText(commit, { workspace: source.workspace, node, property }, text)
      },
    })
  }
}

/** Undefined if the sequencer does not take such content. */
async function sequence(
  services: JobServices,
  connect: Connect,
  run: Run,
  task: Sequencing,
  file: File | undefined,
): Promise<Product | undefined> {
  const { files, sequencers } = services
  const configured = sequencers().find(({ name }) => name === task.sequencer)
  // A text property has no type to go by. Its expression has chosen it.
  const isText = file?.isText === true && file.mimeType === undefined
  const mimeType = file && !isText ? await files.mimeTypeOf(file) : undefined
  if (!configured || !(isText || configured.accepts(mimeType))) return undefined

  const { implementation } = configured
  const author = authorFor(run.job.causes, task.sequencer)
  const readFile = async (): Promise<FileInput> => {
    if (!file)
      throw new ValueFormatError(
        `${run.job.property} is multi-valued, and cannot be read as a file`,
      )
    return files.read(file, mimeType)
  }
  return 'execute' in implementation
    ? await execute(implementation, { services, connect, run, task, author, readFile })
    : await files.parsers.sequence(implementation, await readFile(), run)
}

interface Execution {
  readonly services: JobServices
  readonly connect: Connect
  readonly run: Run
  readonly task: Sequencing
  readonly author: Author
  readonly readFile: () => Promise<FileInput>
}

async function execute(
  sequencer: Sequencer,
  { services, connect, run, task, author, readFile }: Execution,
): Promise<Product> {
  const { source, property: propertyName } = run.job
  const { limits } = services.settings.sequencing
  const loan = services.authenticator.lend(author)
  const client = connect()
  try {
    const session = await client.login({ token: loan.token }, source.workspace)
    const output = new Output(limits)
    const input = await session.getNodeByIdentifier(source.id)
    await untilAborted(run.signal, limits.seconds, async (signal) => {
      const { problems, progress } = run
      const job = {
        input,
        propertyName,
        changes: task.changes,
        outputPaths: task.outputs,
        output: output.root,
      }
      await sequencer.execute({ ...job, session, limits, readFile, problems, progress, signal })
    })
    if (session.hasPendingChanges()) await session.save()
    return { nodeTypes: sequencer.nodeTypes, pages: output.pages() }
  } finally {
    loan.end()
    await client.close()
  }
}

/** Work on this thread cannot be killed, but it can be told, and left behind without a session. */
async function untilAborted(
  cancelled: AbortSignal,
  seconds: number,
  work: (signal: AbortSignal) => Promise<void>,
): Promise<void> {
  const clock = new AbortController()
  const overrun = new LimitExceededError(
    `The sequencer took longer than the limit seconds, which is ${seconds}`,
  )
  const timer = setTimeout(() => clock.abort(overrun), seconds * 1000)
  const signal = AbortSignal.any([cancelled, clock.signal])
  try {
    signal.throwIfAborted()
    const aborted = new Promise((_resolve, reject) =>
      signal.addEventListener('abort', () => reject(signal.reason)),
    )
    await Promise.race([work(signal), aborted])
    signal.throwIfAborted()
  } finally {
    clearTimeout(timer)
  }
}

/** The configuration gives sequencers their rights. Locks, holds and the like bind them as anyone. */
function authorFor(causes: readonly string[], sequencer: string): Author {
  return {
    ...system,
    userId: '<sequencer>',
    accountId: 'sequencer',
    outsideRoles: ['admin'],
    causes: [...causes, sequencer],
  }
}
