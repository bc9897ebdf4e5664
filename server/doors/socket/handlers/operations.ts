import type { Logger } from 'pino'
import type { Call, Handlers } from '../call.ts'
import type { Channels } from '../channel.ts'

/** Backups and checks. Each lives on a channel. */
export const operationHandlers: Handlers<'backup' | 'check', 'admin' | 'log'> = {
  'backup.open': ({ channel, allowLostBinaries }, call, { admin, log }) =>
    keepOpen(call, { number: channel, channels: call.session.backups, log }, () =>
      admin.openBackup(call, { allowLostBinaries }),
    ),

  'backup.read': ({ channel }, call, { admin }) =>
    admin.readBackup(call, call.session.backups.get(channel)),

  'check.open': ({ channel }, call, { admin, log }) =>
    keepOpen(call, { number: channel, channels: call.session.checks, log }, () =>
      admin.openCheck(call),
    ),

  'check.read': ({ channel }, call, { admin }) =>
    admin.readCheck(call, call.session.checks.get(channel)),
}

async function keepOpen<T extends { close(): Promise<void> }>(
  call: Call,
  { number, channels, log }: { number: number; channels: Channels<T>; log: Logger },
  open: () => Promise<T>,
): Promise<void> {
  const channel = call.openChannel(number, 'backup or check')
  const operation = await open().catch((error: unknown) => {
    channel.close()
    throw error
  })
  channel.onClose(() => {
    operation.close().catch((error: unknown) => {
      log.error({ err: error }, 'A snapshot could not be released')
    })
  })
  if (channel.isOpen) channels.add(channel, operation)
}
