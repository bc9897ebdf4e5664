import { EventEmitter } from 'node:events'
import type { Logger } from 'pino'
import type { CommitQueue } from '../core/commit/commit-queue.ts'
import { writesTo, type Indexer, type PlugInEditor } from '../core/commit/hooks.ts'
import { inParts, runHooks } from '../core/commit/run-hooks.ts'
import { Topic } from '../core/commit/topic.ts'
import type { Cluster } from '../core/coordination/cluster.ts'
import type { State } from '../core/store/state.ts'
import type { Store } from '../core/store/store.ts'
import { jobIndexer } from '../features/jobs/triggers.ts'
import { jobWorker, type Connect } from '../features/sequencing/job-worker.ts'
import type { ConfiguredSequencer } from '../features/sequencing/load-sequencers.ts'
import type { AccessChange } from '../model/access/access-hooks.ts'
import { users } from '../model/access/users.ts'
import { visitorKey } from '../model/access/visitor.ts'
import { registeredTypesKey } from '../model/node-types/stored-schema.ts'
import { confirmBinaryStore } from '../operations/cluster/shared-binaries.ts'
import type { Settings } from './config.ts'
import type { RepositoryConfiguration } from './configuration.ts'
import { createFeatures, tasksOf, type Features, type Task } from './features.ts'
import { hooksOf, type OwnHooks } from './hooks.ts'
import { openParts, type Parts } from './open-parts.ts'
import { RunningConfiguration } from './running-configuration.ts'
import { servicesOf, type Services } from './services.ts'
import { setUp, setUpClaim } from './set-up.ts'
import { upgrade } from './upgrades.ts'

interface Sequencing {
  readonly sequencers: readonly ConfiguredSequencer[]
  readonly queueJobs: Indexer
}

/** One running repository: its store and queue, its features, and the operations that doors call. */
export class Repository extends EventEmitter<{
  schemaChanged: []
  rightsChanged: [workspace?: string]
}> {
  /** What is in force. An update changes it in place. */
  readonly settings: Settings
  readonly configuration: RunningConfiguration
  readonly log: Logger
  /** What is durable. */
  readonly state: State
  readonly queue: CommitQueue
  readonly cluster: Cluster
  readonly features: Features
  readonly services: Services
  /** Set once its engine has begun to close. */
  isStopping = false
  /** Set if this start has given it its first user. */
  isFirstStart = false
  readonly #store: Store
  readonly #addedEditors = new Set<PlugInEditor>()
  readonly #tasks: Task[]
  #sequencing: Sequencing

  private constructor(
    parts: Parts,
    settings: Settings,
    log: Logger,
    configuration?: RepositoryConfiguration,
  ) {
    super()
    this.setMaxListeners(0)
    const { store, queue, cluster } = parts
    const context = { queue, cluster, log }
    this.settings = settings
    this.configuration = new RunningConfiguration(this, configuration)
    this.log = log
    this.state = store
    this.queue = queue
    this.cluster = cluster
    this.features = createFeatures(parts, context, settings)
    this.services = servicesOf(this.features, context, settings)
    this.#store = store
    this.#tasks = tasksOf(this.features, context)
    this.#sequencing = this.#sequencingBy(parts.sequencers)
    queue.plugIn(hooksOf(this.features, this.#ownHooks(), settings))

    const { watches } = this.features.queries
    this.on('schemaChanged', () => watches.refresh())
    this.on('rightsChanged', (workspace) => watches.refresh(workspace))
  }

  /** Opens or creates the repository in a folder, and finishes what a crash left undone. */
  static async open(
    folder: string,
    settings: Settings,
    log: Logger,
    {
      configuration,
      clusterUrl,
    }: { configuration?: RepositoryConfiguration; clusterUrl?: string } = {},
  ): Promise<Repository> {
    const ownLog = log.child({ repository: settings.name })
    const parts = await openParts({ folder, clusterUrl }, settings, ownLog)
    const { queue, cluster } = parts
    const repository = new Repository(parts, settings, ownLog, configuration)
    try {
      // Initial content needs to know which of its files have text.
      await repository.features.files.parsers.start()
      await cluster.start(() => repository.#reload())
      await cluster.exclusively(setUpClaim, async () => {
        if (cluster.isShared) await confirmBinaryStore(queue, parts.binaries.store)
        await upgrade(queue)
        await setUp({ queue, ...repository.features }, settings)
      })
      for (const task of repository.#tasks) await task.start?.()
    } catch (error) {
      await repository.close()
      throw error
    }
    return repository
  }

  get sequencers(): readonly ConfiguredSequencer[] {
    return this.#sequencing.sequencers
  }

  /** Starts on the queued jobs. */
  runJobs(connect: Connect): void {
    const { queue, state, features, settings } = this
    const sequencers = (): readonly ConfiguredSequencer[] => this.sequencers
    features.jobs.employ(jobWorker({ ...features, queue, state, settings, sequencers }, connect))
  }

  /** Has other sequencers run from the next commit on. */
  useSequencers(sequencers: readonly ConfiguredSequencer[]): void {
    this.#sequencing = this.#sequencingBy(sequencers)
  }

  /** Lets a plug-in edit every commit, before the features do. Returns what ends that. */
  addEditor(editor: PlugInEditor): () => void {
    this.#addedEditors.add(editor)
    this.features.live.isJudged = true
    return () => {
      this.#addedEditors.delete(editor)
      this.features.live.isJudged = this.#addedEditors.size > 0
    }
  }

  /** Checkpoints the live documents, finishes the waiting commits and closes the store. */
  async close(): Promise<void> {
    await this.configuration.stop()
    await Promise.all(this.#tasks.map(async (task) => task.stop?.()))
    await this.cluster.leave()
    await this.queue.close()
    await this.cluster.close()
    await this.features.binaries.store.close()
    await this.#store.close()
  }

  #ownHooks(): OwnHooks {
    return {
      editByPlugIns: (commit, { after }) =>
        this.#addedEditors.size === 0
          ? undefined
          : runHooks(Array.from(this.#addedEditors, inParts), commit, commit.tree(after.workspace)),
      queueJobs: (commit, diff) => this.#sequencing.queueJobs(commit, diff),
      tellSessions: (group) => {
        if (group.writes.has(registeredTypesKey.text)) this.emit('schemaChanged')
        if (writesTo(group, users).length > 0 || group.writes.has(visitorKey.text))
          this.emit('rightsChanged')
      },
      accessChanges: new Topic<AccessChange>('access', ({ workspace, cause }) => {
        this.features.live.reviewNow()
        if (cause === 'policy') this.emit('rightsChanged', workspace)
      }),
    }
  }

  /** Brings what is in memory in line with a replica that has been filled anew. */
  async #reload(): Promise<void> {
    await this.features.live.reload()
    await this.features.lockReaper.start()
  }

  #sequencingBy(sequencers: readonly ConfiguredSequencer[]): Sequencing {
    const queueJobs = jobIndexer({
      triggers: sequencers,
      removesWithOriginal: this.settings.sequencing.removeDerivedContentWithOriginal,
      canExtract: (mimeType) => this.features.files.parsers.canExtract(mimeType),
    })
    return { sequencers, queueJobs }
  }
}
