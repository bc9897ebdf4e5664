import type { SessionMethod } from '../../../../shared/protocol/requests.ts'
import type { Services } from '../../../repository/services.ts'
import type { Handler } from '../call.ts'
import { accountHandlers } from './accounts.ts'
import { binaryHandlers } from './binaries.ts'
import { commentHandlers } from './comments.ts'
import { eventHandlers } from './events.ts'
import { historyHandlers } from './history.ts'
import { jobHandlers } from './jobs.ts'
import { lifecycleHandlers } from './lifecycle.ts'
import { liveHandlers } from './live.ts'
import { lockHandlers } from './locks.ts'
import { nodeHandlers } from './nodes.ts'
import { operationHandlers } from './operations.ts'
import { protectionHandlers } from './protection.ts'
import { queryHandlers } from './queries.ts'
import { schemaHandlers } from './schema.ts'
import { sessionHandlers } from './session.ts'
import { transferHandlers } from './transfer.ts'
import { versionHandlers } from './versions.ts'
import { webhookHandlers } from './webhooks.ts'
import { workspaceHandlers } from './workspaces.ts'

/** The handler of each request that a session can make. The compiler sees that none is missing. */
export const handlers: { [M in SessionMethod]: Handler<M, keyof Services> } = {
  ...sessionHandlers,
  ...nodeHandlers,
  ...schemaHandlers,
  ...lockHandlers,
  ...lifecycleHandlers,
  ...eventHandlers,
  ...webhookHandlers,
  ...commentHandlers,
  ...liveHandlers,
  ...binaryHandlers,
  ...jobHandlers,
  ...queryHandlers,
  ...versionHandlers,
  ...historyHandlers,
  ...operationHandlers,
  ...protectionHandlers,
  ...accountHandlers,
  ...workspaceHandlers,
  ...transferHandlers,
}
