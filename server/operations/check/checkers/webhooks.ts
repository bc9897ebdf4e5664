import { revisionOf } from '../../../core/commit/commit.ts'
import { attemptKeysOf, attempts, listWebhooks } from '../../../features/webhooks/webhook.ts'
import { workspaceExists } from '../../../model/node-types/workspaces.ts'
import type { Checker } from '../checker.ts'

/** Each webhook has its workspace, a cursor that has been reached, and just the attempts that it counts. */
export const webhookChecker: Checker = {
  name: 'webhooks',

  async *ofKeys({ snapshot }) {
    const latest = revisionOf(snapshot)
    const counted = new Set<string>()
    for (const hook of await listWebhooks(snapshot)) {
      const name = `${hook.workspace}:${hook.name}`
      if (!workspaceExists(snapshot, hook.workspace)) yield `${name} has no workspace`
      if (hook.cursor > latest) {
        yield `${name} is at revision ${hook.cursor}, but the latest is ${latest}`
      }
      const keys = attemptKeysOf(hook)
      if (keys.some((key) => !snapshot.get(key))) yield `${name} lacks some of its attempts`
      for (const { text } of keys) counted.add(text)
    }
    for await (const { parts } of snapshot.scan(attempts.under())) {
      if (!counted.has(attempts.at(...parts).text)) {
        yield `No webhook counts the attempt ${parts.join(':')}`
      }
    }
  },
}
