import { cpSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { RepositoryConfiguration, startEngine } from '../../server/index.ts'
import { temporaryFolder } from '../support/server.ts'

const folder = 'test/compatibility/samples'

/** What one release stored, with what it read there itself. */
class Sample {
  constructor(name) {
    this.name = name
    this.folder = join(folder, name)
    this.configFile = join(this.folder, 'coppice.json')
    this.backupFile = join(this.folder, 'shop.backup')
    this.facts = JSON.parse(readFileSync(join(this.folder, 'facts.json'), 'utf8'))
    this.content = JSON.parse(readFileSync(join(this.folder, 'content.json'), 'utf8'))
  }

  copyData() {
    const dataDir = temporaryFolder()
    cpSync(join(this.folder, 'data'), dataDir, { recursive: true })
    return dataDir
  }

  async open(dataDir) {
    const repositories = [await RepositoryConfiguration.read(this.configFile)]
    const engine = await startEngine({ dataDir, repositories })
    const repository = engine.getRepository()
    return { engine, repository, session: await repository.login(this.facts.admin) }
  }
}

export const samples = readdirSync(folder).map((name) => new Sample(name))
