import { Command } from 'commander'
import type { WebhookAttempt, WebhookFilter, WebhookInfo } from '../../../shared/webhooks.ts'
import { clientCommand, inSession, type ClientOptions } from './client-command.ts'
import { print, row } from './daily/output.ts'
import { withFilterFlags, type FilterOptions } from './filter-flags.ts'
import { atLeast } from './flag-values.ts'

interface WebhookOptions extends ClientOptions, FilterOptions {
  path?: string
  after?: number
  to?: string
  json?: boolean
}

const create = withFilter(onWebhook('create'))
  .description('make a webhook, and print its secret this once')
  .argument('<receiver>', 'the URL that change sets are posted to')
  .option('--after <revision>', 'start with the events after this revision', atLeast(0))
  .action(async (name: string, url: string, options: WebhookOptions) => {
    const filter = { ...filterOf(options), after: options.after }
    const made = await inSession(options, ({ webhooks }) => webhooks.create(name, { url, filter }))
    await print(options, made, [made.secret])
  })

const list = clientCommand('list')
  .description('list webhooks: name, state, revision, user, URL and problem')
  .option('--json', 'print JSON')
  .action(async (options: WebhookOptions) => {
    const all = await inSession(options, ({ webhooks }) => webhooks.list())
    await print(options, all, all.map(webhookRow))
  })

const update = withFilter(onWebhook('update'))
  .description('replace the URL or the given parts of the filter, and take the webhook over')
  .option('--to <receiver>', 'the URL that change sets are posted to')
  .action((name: string, options: WebhookOptions) =>
    inSession(options, async ({ webhooks }) => {
      const { filter } = await webhooks.get(name)
      await webhooks.update(name, { url: options.to, filter: filterOf(options, filter) })
    }),
  )

const rotate = onWebhook('rotate')
  .description('replace the secret, and print the new one this once')
  .action(async (name: string, options: WebhookOptions) => {
    const made = await inSession(options, ({ webhooks }) => webhooks.rotateSecret(name))
    await print(options, made, [made.secret])
  })

const attempts = onWebhook('attempts')
  .description('list the latest attempts: time, revision, status, milliseconds and outcome')
  .option('--json', 'print JSON')
  .action(async (name: string, options: WebhookOptions) => {
    const all = await inSession(options, ({ webhooks }) => webhooks.listAttempts(name))
    await print(options, all, all.map(attemptRow))
  })

const replay = onWebhook('replay')
  .description('send one change set once more')
  .argument('<revision>', 'its revision, from the attempts', atLeast(1))
  .action((name: string, revision: number, options: WebhookOptions) =>
    inSession(options, ({ webhooks }) => webhooks.replay(name, revision)),
  )

const resume = onWebhook('resume')
  .description('have a stopped or failing webhook go on at once')
  .option('--after <revision>', 'go on with the events after this revision', atLeast(0))
  .action((name: string, options: WebhookOptions) =>
    inSession(options, ({ webhooks }) => webhooks.resume(name, { after: options.after })),
  )

const remove = onWebhook('remove')
  .description('remove a webhook with its attempts')
  .action((name: string, options: WebhookOptions) =>
    inSession(options, ({ webhooks }) => webhooks.remove(name)),
  )

/** `coppice webhook` */
export const webhookCommand = new Command('webhook').description("manage a workspace's webhooks")
for (const command of [create, list, update, rotate, attempts, replay, resume, remove]) {
  webhookCommand.addCommand(command)
}

function onWebhook(name: string): Command {
  return clientCommand(name).argument('<name>', "the webhook's name")
}

function withFilter(command: Command): Command {
  return withFilterFlags(command.option('--path <path>', 'only events at or below this path'))
}

function filterOf(options: WebhookOptions, former: WebhookFilter = {}): WebhookFilter {
  const { path = former.path, types = former.types, nodeTypes = former.nodeTypes } = options
  return { ...former, path, types, nodeTypes, deep: options.shallow ? false : former.deep }
}

function webhookRow({ name, state, revision, userId, url, problem }: WebhookInfo): string {
  return row(name, state, revision, userId, url, problem?.message ?? '')
}

function attemptRow(attempt: WebhookAttempt): string {
  const { date, revision, status, durationMs, error, isReplay } = attempt
  const outcome = (isReplay ? 'Replay: ' : '') + (error ?? 'Delivered')
  return row(date.toISOString(), revision, status ?? '-', durationMs, outcome)
}
