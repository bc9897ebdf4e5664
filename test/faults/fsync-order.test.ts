// Watches a server's system calls, for nobody may hear of a change before its fsync has returned.
import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { suite } from 'uvu'
import * as assert from 'uvu/assert'
import { becomes, record, until } from '../support/expect.ts'
import { hocuspocus } from '../support/providers.ts'
import { admin, cliPath, listening, run, temporaryFolder } from '../support/server.ts'
import { onlyIf } from '../support/skip.ts'
import { World } from '../support/world.ts'

const canTrace = spawnSync('strace', ['true']).status === 0
const tests = suite('the order of system calls')
const test = onlyIf(canTrace, 'needs strace', tests)
const traceFile = join(temporaryFolder(), 'trace')
let traced, world

tests.before(async () => {
  if (!canTrace) return
  // -D leaves the server our own child. A slow fsync gives a reply that does not wait time to overtake.
  const tracing = ['-D', '-f', '--seccomp-bpf', '-y', '-s', '65536', '-o', traceFile]
  const calls = ['-e', 'trace=write,writev,fdatasync', '-e', 'inject=fdatasync:delay_enter=50000']
  const serve = [process.execPath, cliPath, 'serve', '--data', temporaryFolder(), '--port', '0']
  const env = { ...process.env, COPPICE_ADMIN_PASSWORD: admin.password }
  traced = run('strace', [...tracing, ...calls, ...serve], { env })
  world = await World.create({ url: await listening(traced) })
})

tests.after(async () => {
  await world?.close()
  traced?.child.kill()
  await traced?.exited
})

/** What happened to a text, from its first write on, until it had been sent to so many sockets. */
async function storyOf(text, socketCount, { skipped = 0, sent = text } = {}) {
  const steps = await until(() => {
    const story = tell(readFileSync(traceFile, 'utf8').split('\n').slice(skipped), text, sent)
    return story.filter((step) => step === 'sent').length >= socketCount && story
  })
  return steps.slice(0, 2 + socketCount)
}

function tell(lines, text, sent) {
  const steps = []
  const sockets = new Set()
  /** strace splits a call that another thread interrupts. These are the files of such calls, by thread. */
  const unfinished = new Map()
  let log
  for (const line of lines) {
    const [, thread, call, file] = /^(\d+) +(\w+)\(\d+<(.*?)>/.exec(line) ?? []
    const [, resumedThread] = /^(\d+) +<\.\.\. fdatasync resumed>/.exec(line) ?? []
    if (call === 'fdatasync') unfinished.set(thread, file)
    const isSynced = (call === 'fdatasync' || resumedThread) && /= 0\b/.test(line)

    if (isSynced && log && unfinished.get(thread ?? resumedThread) === log) {
      if (!steps.includes('fsynced')) steps.push('fsynced')
    } else if (line.includes(text) && file?.endsWith('.log') && !log) {
      log = file
      steps.push('written')
    } else if (line.includes(sent) && file?.startsWith('socket:') && !sockets.has(file)) {
      sockets.add(file)
      steps.push('sent')
    }
  }
  return steps
}

test('a save is fsynced before its reply and its event are sent', async () => {
  const heard = record(await (await world.login()).observe({ types: ['node-added'] }))
  await world.add('/a-telltale-name')
  await becomes(() => heard.lines, ['node-added /a-telltale-name'])
  assert.equal(await storyOf('a-telltale-name', 2), ['written', 'fsynced', 'sent', 'sent'])
})

test('a keystroke is fsynced before it is sent to an SDK client or a stock one', async () => {
  await world.add('/page', { body: '' })
  const typist = await world.live('/page')
  const watchers = [(await world.live('/page')).doc, (await world.stock('page')).doc]
  typist.text('body').insert(0, 'a telltale word')
  await until(() => watchers.every((doc) => doc.getText('body').length > 0))
  assert.equal(await storyOf('a telltale word', 2), ['written', 'fsynced', 'sent', 'sent'])
})

test('a Hocuspocus provider hears that its keystroke is synced only after the fsync', async () => {
  await world.add('/a-telltale-room')
  const provider = await hocuspocus(world, 'a-telltale-room')
  await until(() => !provider.hasUnsyncedChanges)
  const skipped = readFileSync(traceFile, 'utf8').split('\n').length - 1
  provider.doc.getText('body').insert(0, 'another telltale')
  await until(() => !provider.hasUnsyncedChanges)
  const story = await storyOf('another telltale', 1, { skipped, sent: 'a-telltale-room\\10\\1' })
  assert.equal(story, ['written', 'fsynced', 'sent'])
})

tests.run()
