import type { ChangeSet } from '../../../../client-sdk/observation/event.ts'
import { withFilterFlags, type FilterOptions } from '../filter-flags.ts'
import { atLeast } from '../flag-values.ts'
import { readingCommand, run, type DailyOptions } from './command.ts'
import { print, row } from './output.ts'

interface WatchOptions extends DailyOptions, FilterOptions {
  after?: number
  name?: string
  count?: number
}

/** `coppice watch` */
export const watchCommand = withFilterFlags(
  readingCommand('watch', ['/articles --types node-added,node-removed', '--name mirror --json']),
)
  .description('print events as they happen: revision, time, user, type and path')
  .argument('[path]', 'the top of the subtree to watch', '/')
  .option('--after <revision>', 'start with the events after this revision', atLeast(0))
  .option('--name <name>', 'have the server remember where this watcher has got to')
  .option('--count <number>', 'stop after this many revisions', atLeast(1))
  .action((path: string, options: WatchOptions) =>
    run(options, async (session) => {
      const { after, name, types, nodeTypes, shallow, count = Infinity } = options
      const filter = { path, deep: !shallow, after, name, types, nodeTypes }
      const subscription = await session.observe(filter)
      const stop = (): void => void subscription.close()
      process.once('SIGINT', stop).once('SIGTERM', stop)
      process.stderr.write(
        options.json ? `${JSON.stringify({ watching: path })}\n` : `watching ${path}\n`,
      )

      let printed = 0
      for await (const changeSet of subscription) {
        await print(options, changeSet, linesOf(changeSet))
        if (name !== undefined) await subscription.ack(changeSet.revision)
        if (++printed >= count) break
      }
    }),
  )

function linesOf({ revision, date, userId, events }: ChangeSet): string[] {
  return events.map(({ type, path, info }) =>
    row(revision, date.toISOString(), userId, type, path, ...(info ? [JSON.stringify(info)] : [])),
  )
}
