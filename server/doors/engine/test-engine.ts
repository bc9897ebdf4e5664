import { randomBytes } from 'node:crypto'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { checkOptions } from '../../../client-sdk/check-argument.ts'
import type { Engine } from './engine.ts'
import { startEngine, type EngineOptions } from './start-engine.ts'

/** What an engine for tests runs. It has a folder and a password of its own, and joins no cluster. */
export type TestEngineOptions = Pick<EngineOptions, 'repositories' | 'logLevel' | 'http'>

/** An engine whose data is deleted when it closes. */
export interface TestEngine extends Engine {
  /** The credentials of `admin`, with a random password. */
  readonly admin: { readonly user: string; readonly password: string }
}

/** Starts an empty engine for an application's tests. It has the real store, in a temporary folder. */
export async function startTestEngine(options: TestEngineOptions = {}): Promise<TestEngine> {
  checkOptions(options, ['repositories', 'logLevel', 'http'], 'A test engine')
  const admin = { user: 'admin', password: randomBytes(15).toString('base64url') }
  const dataDir = await mkdtemp(join(tmpdir(), 'coppice-test-engine-'))
  const deleteData = (): Promise<void> => rm(dataDir, { recursive: true, force: true })
  try {
    const engine = await startEngine({ ...options, dataDir, adminPassword: admin.password })
    const closeStores = engine.close.bind(engine)
    return Object.assign(engine, { admin, close: () => closeStores().finally(deleteData) })
  } catch (error) {
    await deleteData()
    throw error
  }
}
