import { setFlagsFromString } from 'node:v8'
import { Command, InvalidArgumentError } from 'commander'

interface ServeOptions {
  data: string
  port: number
  host: string
  config?: string[]
  sample?: boolean
}

/** `coppice serve` */
export const serveCommand = new Command('serve')
  .description('run a server until it gets SIGTERM or SIGINT')
  .option('--data <dir>', 'the folder for all data', './data')
  .option('--port <number>', 'the port to listen on; 0 picks a free one', parsePort, 4710)
  .option('--host <address>', 'the address to listen on', '127.0.0.1')
  .option('--config <file>', "a repository's configuration; repeat for several", collect)
  .option('--sample', 'load a small editorial site, if the repository is empty')
  .addHelpText(
    'after',
    '\nThe first start creates the user "admin", with the password in COPPICE_ADMIN_PASSWORD\n' +
      'or else a random one, which it prints.',
  )
  .action(serve)

async function serve({ data, port, host, config = [], sample }: ServeOptions): Promise<void> {
  // The handlers stay, since npm and a terminal may both pass on the same interrupt.
  const signalled = new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve))
  // With memory to spare V8 lets the heap grow to four times what is live, and the caches are live.
  setFlagsFromString('--heap-growing-percent=60')
  // The server loads only now, so that the other commands start quickly.
  const { startEngine } = await import('../engine/start-engine.ts')
  const { readConfigFile } = await import('./config-file.ts')
  const repositories = await Promise.all(config.map(readConfigFile))
  const engine = await startEngine({ dataDir: data, repositories })
  try {
    if (sample && !(await engine.loadSample()))
      process.stdout.write('The repository has content, so the sample was not loaded\n')
    const { url } = await engine.listen({ port, host })
    process.stdout.write(`listening on ${url}\nOpen the console: ${engine.consoleLink(url)}\n`)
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
