import { InvalidArgumentError } from 'commander'
import * as z from 'zod'
import type { ScheduledTransition } from '../../../../shared/lifecycle-policy.ts'
import { runHoldingLocks, writingCommand, type DailyOptions } from './command.ts'
import { print, row } from './output.ts'

interface ScheduleOptions extends DailyOptions {
  cancel?: string
}

/** `coppice schedule` */
export const scheduleCommand = writingCommand('schedule', [
  '/articles/first publish 2030-05-01T09:00:00+02:00',
  '/articles',
  '/articles/first --cancel ID',
])
  .description('schedule a transition and print its id, or list the scheduled ones in a subtree')
  .argument('[path]', 'a node', '/')
  .argument('[name]', 'the transition to follow')
  .argument('[date]', 'when to follow it, with a time zone', parseDate)
  .option('--cancel <id>', "take this transition off the node's schedule")
  .action(
    (path: string, name: string | undefined, date: Date | undefined, options: ScheduleOptions) => {
      const { cancel } = options
      if (name !== undefined && (!date || cancel !== undefined)) {
        scheduleCommand.error('error: give either a transition with its date, or --cancel')
      }
      return runHoldingLocks(options, async (session) => {
        const node = await session.getNode(path)
        if (name !== undefined && date) {
          const id = await node.scheduleLifecycleTransition(name, date)
          return print(options, { path: node.path, id }, [id])
        }
        if (cancel !== undefined) {
          await node.cancelScheduledTransition(cancel)
          return print(options, { path: node.path, id: cancel })
        }
        const all = await session.workspace.getScheduledTransitions(node.path)
        return print(options, all, all.map(rowOf))
      })
    },
  )

/** Without a zone, the same command would mean another time on another machine. */
function parseDate(text: string): Date {
  if (z.iso.datetime({ offset: true }).safeParse(text).success) return new Date(text)
  throw new InvalidArgumentError(
    'Give a date such as 2030-05-01T09:00:00Z, with seconds and a zone.',
  )
}

function rowOf({ id, date, name, userId, path, problem }: ScheduledTransition): string {
  return row(id, date.toISOString(), name, userId, path, problem?.message ?? 'waiting')
}
