import { createHash, randomBytes } from 'node:crypto'
import {
  AccessDeniedError,
  InvalidArgumentError,
  InvalidItemStateError,
  ItemExistsError,
  ItemNotFoundError,
  JournalTruncatedError,
  LimitExceededError,
} from '../../../shared/errors.ts'
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import type { WebhookAttempt, WebhookFilter, WebhookInfo } from '../../../shared/webhooks.ts'
import type { Actor } from '../../core/commit/author.ts'
import { revisionOf } from '../../core/commit/commit.ts'
import type { Overlay } from '../../core/store/overlay.ts'
import type { State } from '../../core/store/state.ts'
import { startOf } from '../../model/node-types/workspaces.ts'
import { checkedStart } from '../../model/observation/event-hub.ts'
import { entryKey, extentOf } from '../../model/observation/journal.ts'
import type { SessionRequest } from '../../model/sessions/session-request.ts'
import { matcherOf } from './change-reader.ts'
import type { Dispatcher } from './dispatcher.ts'
import { newSecret } from './message.ts'
import { describeWebhook, setUpProblem, stopReasonOf } from './status.ts'
import {
  attemptKeysOf,
  dropWebhook,
  listWebhooks,
  requireWebhook,
  webhookKey,
  type Webhook,
} from './webhook.ts'

const mostWebhooks = 100
const mostReplays = 100
const formerSecretMs = 86_400_000
const deed = 'manage webhooks'

/** What admins of the repository can do with the webhooks of their session's workspace. */
export class WebhookRequests {
  readonly #dispatcher: Dispatcher

  constructor(dispatcher: Dispatcher) {
    this.#dispatcher = dispatcher
  }

  async list(request: SessionRequest): Promise<WebhookInfo[]> {
    const { state, session } = request
    request.requireAdmin(deed)
    const all = await listWebhooks(state, session.workspace)
    return all.map((hook) => describeWebhook(state, hook))
  }

  get(request: SessionRequest, name: string): WebhookInfo {
    return describeWebhook(request.state, hookOf(request, name))
  }

  /** From the newest. */
  listAttempts(request: SessionRequest, name: string): WebhookAttempt[] {
    return attemptKeysOf(hookOf(request, name)).flatMap((key) => request.state.get(key) ?? [])
  }

  /** Gives the secret. */
  async create(
    request: SessionRequest,
    { name, url, filter: { after, ...filter } = {} }: CheckedParams<'webhooks.create'>,
  ): Promise<string> {
    const { workspace } = request.session
    const owner = await this.#checkSetUp(request, { url, filter })
    return storeSecret(request, name, async (state, secret) => {
      const key = webhookKey({ workspace, name })
      if (state.get(key)) throw new ItemExistsError(`The webhook ${name} exists already`)
      if ((await listWebhooks(state)).length >= mostWebhooks) {
        throw new LimitExceededError(`A repository can have at most ${mostWebhooks} webhooks`)
      }
      state.put(key, {
        id: randomBytes(12).toString('hex'),
        workspace,
        name,
        url,
        filter: withoutBlanks(filter),
        owner,
        createdAt: Date.now(),
        secret,
        former: null,
        edition: 1,
        startedAt: revisionOf(state),
        cursor: checkedStart(state, workspace, after),
        failure: null,
        stopped: null,
        replays: [],
        attemptCount: 0,
      })
    })
  }

  /** Whoever says where events go must be the one whose rights they are sent with. */
  async update(
    request: SessionRequest,
    { name, url, filter }: CheckedParams<'webhooks.update'>,
  ): Promise<void> {
    const owner = await this.#checkSetUp(request, { url, filter })
    await change(request, name, (hook) => ({
      url: url ?? hook.url,
      filter: withoutBlanks(filter ?? hook.filter),
      owner,
      edition: hook.edition + 1,
      failure: null,
    }))
  }

  /** Gives the new secret. */
  rotateSecret(request: SessionRequest, name: string): Promise<string> {
    return storeSecret(request, name, (state, secret) => {
      const hook = hookOf(request, name, state)
      const former = { secret: hook.secret, expiresAt: Date.now() + formerSecretMs }
      state.put(webhookKey(hook), { ...hook, secret, former })
    })
  }

  /** Goes on at once, from the cursor or from another revision. Events are skipped only if `after` says so. */
  resume(
    request: SessionRequest,
    { name, after }: CheckedParams<'webhooks.resume'>,
  ): Promise<void> {
    return change(request, name, (hook, state) => {
      const problem = setUpProblem(state, hook)
      if (problem) throw new InvalidItemStateError(`${name} cannot resume: ${problem.message}`)
      return {
        cursor: checkedStart(state, hook.workspace, after ?? hook.cursor),
        startedAt: revisionOf(state),
        edition: hook.edition + 1,
        failure: null,
        stopped: null,
      }
    })
  }

  /** Has one change set sent once more. The one that is failing is tried at once instead. */
  async replay(
    request: SessionRequest,
    { name, revision }: CheckedParams<'webhooks.replay'>,
  ): Promise<void> {
    if (!request.isRepeat)
      await this.#checkReplayable(request.state, hookOf(request, name), revision)
    await change(request, name, ({ cursor, failure, replays }) => {
      if (failure && revision === cursor + 1) return { failure: { ...failure, retryAt: 0 } }
      if (revision > cursor) {
        throw new InvalidArgumentError(`Revision ${revision} has not been sent to ${name} yet`)
      }
      if (replays.length >= mostReplays) {
        throw new LimitExceededError(`At most ${mostReplays} replays can wait for a webhook`)
      }
      return { replays: [...replays, revision] }
    })
  }

  remove(request: SessionRequest, name: string): Promise<void> {
    return request.write(({ state }) => dropWebhook(state, hookOf(request, name, state)))
  }

  /** Throws unless the user may have a webhook with this URL and filter. Gives them as its owner. */
  async #checkSetUp(
    request: SessionRequest,
    { url, filter = {} }: { url: string | undefined; filter: WebhookFilter | undefined },
  ): Promise<Actor> {
    const { userId, accountId, outsideRoles, workspace } = request.session
    request.requireAdmin(deed)
    if (outsideRoles) {
      throw new AccessDeniedError(
        `${userId} is an outside user, whose rights are not known after the login: act as a stored admin`,
      )
    }
    if (!request.isRepeat) {
      matcherOf(request.state, { workspace, filter })
      if (url !== undefined) await this.#dispatcher.sender.check(url)
    }
    return { userId, accountId }
  }

  async #checkReplayable(state: State, hook: Webhook, revision: number): Promise<void> {
    const problem = stopReasonOf(state, hook)
    if (problem) throw new InvalidItemStateError(`${hook.name} has stopped: ${problem.message}`)
    if (revision <= extentOf(state).floor) {
      throw new JournalTruncatedError(`The events of revision ${revision} are past retention`)
    }
    const exists = revision > startOf(state, hook.workspace) && state.get(entryKey(revision))
    if (!exists || !(await this.#dispatcher.reader.changesFor(hook, revision))) {
      throw new ItemNotFoundError(`Revision ${revision} has no events for ${hook.name}`)
    }
  }
}

function hookOf(request: SessionRequest, name: string, state = request.state): Webhook {
  request.requireAdmin(deed, state)
  return requireWebhook(state, { workspace: request.session.workspace, name })
}

function change(
  request: SessionRequest,
  name: string,
  changesOf: (hook: Webhook, state: State) => Partial<Webhook>,
): Promise<void> {
  return request.write(({ state }) => {
    const hook = hookOf(request, name, state)
    state.put(webhookKey(hook), { ...hook, ...changesOf(hook, state) })
  })
}

/** The receipt holds only a digest. By that, a repeat is given the secret that it has made, and no other. */
async function storeSecret(
  request: SessionRequest,
  name: string,
  store: (state: Overlay, secret: string) => void | Promise<void>,
): Promise<string> {
  const digestOf = (text: string): string => createHash('sha256').update(text).digest('hex')
  const fresh = newSecret()
  const digest = await request.write(async ({ state }) => {
    request.requireAdmin(deed, state)
    await store(state, fresh)
    return digestOf(fresh)
  })
  const made = digest === digestOf(fresh) ? fresh : hookOf(request, name).secret
  if (digest === digestOf(made)) return made
  throw new InvalidItemStateError(`The secret of ${name} has been replaced meanwhile`)
}

/** A client may send a field as undefined, which is not worth storing or showing. */
function withoutBlanks(filter: WebhookFilter): WebhookFilter {
  return Object.fromEntries(Object.entries(filter).filter(([, value]) => value !== undefined))
}
