import { ClosedError, ConfigurationError } from '../../shared/errors.ts'
import type { State } from '../core/store/state.ts'
import { catalogOf, type IndexRecord } from '../features/query/indexes/catalog.ts'
import { loadSequencers } from '../features/sequencing/load-sequencers.ts'
import { differences } from '../operations/config/differences.ts'
import { fieldName, isWithin, type FieldPath } from '../operations/config/document.ts'
import type { ConfigurationChange } from '../operations/config/editor.ts'
import { errorOf, type ConfigurationProblem } from '../operations/config/problems.ts'
import { withoutSecrets } from '../operations/config/secrets.ts'
import type { Settings } from './config.ts'
import { RepositoryConfiguration } from './configuration.ts'
import type { Repository } from './repository.ts'
import { setUp, setUpClaim } from './set-up.ts'

/** What an update has done. */
export interface ConfigurationUpdate {
  /** The fields whose new values are in force now. */
  readonly applied: string[]
  /** The fields that differ from what is running, also from earlier updates, and stay so until a restart. */
  readonly needsRestart: string[]
  readonly warnings: readonly ConfigurationProblem[]
}

/** Some fields that can change while a repository runs. */
interface Adjustment {
  readonly fields: readonly string[]
  /** Does whatever can fail, and gives the step that puts the new values in force. */
  prepare(repository: Repository, next: Settings): (() => void) | Promise<() => void>
}

/** Each feature keeps the section that it was given and reads it at each use, so that is changed in place. */
function sectionOf(
  name: 'journaling' | 'garbageCollection' | 'locks' | 'query' | 'limits' | 'webhooks',
  follow?: (repository: Repository) => void,
): Adjustment {
  return {
    fields: [name],
    prepare: (repository, next) => () => {
      Object.assign(repository.settings[name], next[name])
      follow?.(repository)
    },
  }
}

/** A field that is not listed here needs a restart. */
const adjustments: readonly Adjustment[] = [
  sectionOf('journaling', ({ features }) => features.journalTrimmer.start()),
  {
    fields: ['history.maxAgeSeconds', 'history.maxBytes'],
    prepare({ settings, features }, { history: { maxAgeSeconds, maxBytes } }) {
      return () => {
        Object.assign(settings.history, { maxAgeSeconds, maxBytes })
        features.historyTrimmer.start()
      }
    },
  },
  sectionOf('garbageCollection', ({ features }) => features.collector.schedule()),
  sectionOf('locks'),
  sectionOf('query'),
  sectionOf('limits'),
  sectionOf('webhooks'),
  {
    fields: ['live.maxUpdateBytes', 'live.maxDocumentBytes'],
    prepare({ settings }, { live: { maxUpdateBytes, maxDocumentBytes } }) {
      return () => Object.assign(settings.live, { maxUpdateBytes, maxDocumentBytes })
    },
  },
  {
    fields: ['security.anonymous'],
    prepare({ settings, features }, { security: { anonymous } }) {
      const { authenticator, sessions, live } = features
      return () => {
        settings.security.anonymous = anonymous
        authenticator.replaceAnonymous(anonymous)
        sessions.reviewAll()
        live.reviewNow()
      }
    },
  },
  {
    fields: ['sequencing.sequencers', 'sequencing.removeDerivedContentWithOriginal'],
    async prepare(repository, { sequencing }) {
      const loaded = await loadSequencers(sequencing)
      const { sequencers, removeDerivedContentWithOriginal } = sequencing
      return () => {
        Object.assign(repository.settings.sequencing, {
          sequencers,
          removeDerivedContentWithOriginal,
        })
        repository.useSequencers(loaded)
      }
    },
  },
  {
    // `setUp` does the work of these.
    fields: ['workspaces', 'node-types', 'indexes'],
    prepare({ settings }, { workspaces, 'node-types': typeFiles, indexes }) {
      return () => {
        Object.assign(settings.workspaces, workspaces)
        Object.assign(settings, { 'node-types': typeFiles, indexes })
      }
    },
  },
]

/** The configuration of a running repository, and the updates to it, which take turns. */
export class RunningConfiguration {
  readonly #repository: Repository
  readonly #stopping = new AbortController()
  #current: RepositoryConfiguration | undefined
  #lastUpdate: Promise<unknown> = Promise.resolve()

  constructor(repository: Repository, current: RepositoryConfiguration | undefined) {
    this.#repository = repository
    this.#current = current
  }

  /** With every update so far, also those that wait for a restart. */
  get current(): RepositoryConfiguration {
    return (this.#current ??= new RepositoryConfiguration(this.#repository.settings))
  }

  /** Takes changes, or a whole new configuration. If it fails, no setting has changed. */
  update(
    given: readonly ConfigurationChange[] | RepositoryConfiguration,
  ): Promise<ConfigurationUpdate> {
    const update = this.#lastUpdate.then(() =>
      this.#moveTo(given instanceof RepositoryConfiguration ? given : this.current.with(given)),
    )
    this.#lastUpdate = Promise.allSettled([update])
    return update
  }

  /** Waits for the updates under way. */
  async stop(): Promise<void> {
    this.#stopping.abort(new ClosedError('The repository closed while an index was built'))
    await this.#lastUpdate
  }

  async #moveTo(configuration: RepositoryConfiguration): Promise<ConfigurationUpdate> {
    const { name } = this.#repository.settings
    const { settings: next, errors, warnings } = configuration.check()
    if (!next) throw errorOf([{ source: configuration.file ?? name, errors }])
    if (next.name !== name) {
      throw new ConfigurationError(`name: The running repository ${name} cannot be renamed`)
    }
    const outcome = await this.#apply(next).catch((error: unknown) => {
      throw withoutSecrets(error, next)
    })
    this.#current = configuration
    const failures = await this.#finishIndexes()
    const hasFailed = (field: string): boolean =>
      failures.some((failure) => `${field}.`.startsWith(`${failure.field}.`))
    return {
      applied: outcome.applied.filter((field) => !hasFailed(field)),
      needsRestart: outcome.needsRestart,
      warnings: [...warnings, ...failures],
    }
  }

  /** An index is in force only once it has been built, in the background. Gives those that cannot be. */
  async #finishIndexes(): Promise<ConfigurationProblem[]> {
    const { queue } = this.#repository
    const isSettled = ({ builtTo, problem }: IndexRecord): boolean =>
      builtTo === null || problem !== null
    await queue.when((state) => configuredIndexes(state).every(isSettled), this.#stopping.signal)
    return configuredIndexes(queue.state)
      .filter(({ problem }) => problem !== null)
      .map(({ name, problem }) => ({
        field: `indexes.${name}`,
        message: `It cannot be built: ${problem}`,
      }))
  }

  async #apply(next: Settings): Promise<Omit<ConfigurationUpdate, 'warnings'>> {
    const repository = this.#repository
    const changed = differences(repository.settings, next)
    const due = adjustments.filter((one) => changed.some((path) => covers(one, path)))
    const steps = await Promise.all(due.map(async (one) => one.prepare(repository, next)))

    const { history } = repository.settings
    // The files are read again in any case, as their content may have changed.
    const { hasNewTypes } = await repository.cluster.exclusively(setUpClaim, () =>
      setUp({ queue: repository.queue, ...repository.features }, { ...next, history }),
    )
    for (const step of steps) step()

    // What still differs has not been applied, whatever the list above may promise.
    const needsRestart = differences(repository.settings, next).map(fieldName)
    const applied = new Set(changed.map(fieldName).filter((field) => !needsRestart.includes(field)))
    if (hasNewTypes) applied.add('node-types')
    return { applied: [...applied], needsRestart }
  }
}

function configuredIndexes(state: State): IndexRecord[] {
  return catalogOf(state).indexes.filter(({ isConfigured }) => isConfigured)
}

function covers({ fields }: Adjustment, path: FieldPath): boolean {
  return fields.some((field) => isWithin(path, field.split('.')))
}
