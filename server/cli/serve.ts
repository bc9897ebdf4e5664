import { Command, InvalidArgumentError } from 'commander'
import { limitHeapGrowth } from '../socket/heap-growth.ts'
import { httpConfigFrom, httpOptions, type HttpFlags } from './http-flags.ts'

interface ServeOptions extends HttpFlags {
  data: string
  port: number
  host: string
  config?: string[]
}

/** `coppice serve` */
export const serveCommand = new Command('serve')
  .description('run a server until it gets SIGTERM or SIGINT')
  .option('--data <dir>', 'the folder for all data', './data')
  .option('--port <number>', 'the port to listen on; 0 picks a free one', parsePort, 4710)
  .option('--host <address>', 'the address to listen on', '127.0.0.1')
  .option('--config <file>', "a repository's configuration; repeat for several", collect)
  .addHelpText(
    'after',
    '\nThe first start creates the user "admin", with the password in COPPICE_ADMIN_PASSWORD\n' +
      'or else a random one, which it prints.',
  )
  .action(serve)
for (const option of httpOptions) serveCommand.addOption(option)

async function serve({ data, port, host, config = [], ...flags }: ServeOptions): Promise<void> {
  // The handlers stay, since npm and a terminal may both pass on the same interrupt.
  const signalled = new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve))
  limitHeapGrowth()
  // The server loads only now, so that the other commands start quickly.
  const { startEngine } = await import('../engine/start-engine.ts')
  const { readConfigFile } = await import('./config-file.ts')
  const repositories = await Promise.all(config.map(readConfigFile))
  const engine = await startEngine({ dataDir: data, repositories, http: httpConfigFrom(flags) })
  try {
    const { url } = await engine.listen({ port, host })
    process.stdout.write(`listening on ${url}\n`)
    await signalled
  } finally {
    await engine.close()
  }
}

function parsePort(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65_535) return Number(text)
  throw new InvalidArgumentError('A port is a number from 0 to 65535.')
}

function collect(file: string, files: string[] = []): string[] {
  return [...files, file]
}
