import { join, resolve } from 'node:path'
import { ConfigurationError } from '../../shared/errors.ts'
import { httpSettingsFrom, type HttpConfig } from '../http/http-config.ts'
import { createLog } from '../monitoring/log.ts'
import type { LogLevel } from '../monitoring/log-levels.ts'
import { settingsFrom, type RepositoryConfig } from '../repository/config.ts'
import { Repository } from '../repository/repository.ts'
import { Engine } from './engine.ts'
import { ensureAdmin } from './first-admin.ts'

/** What an engine runs. */
export interface EngineOptions {
  /** The folder for all data. It is created if it is missing. */
  dataDir: string
  /** One repository called `default`, by default. */
  repositories?: RepositoryConfig[]
  /** The password of `admin` at the first start. By default `COPPICE_ADMIN_PASSWORD`, or a random one. */
  adminPassword?: string
  /** The least that is logged to standard error. By default `error`. */
  logLevel?: LogLevel
  /** Which other sites may use the server, and how the REST API is set up. */
  http?: HttpConfig
}

/** Where a repository's LevelDB is. */
export function storeFolderOf(dataDir: string, repository: string): string {
  return join(resolve(dataDir), repository, 'store')
}

/** Opens the repositories in a data folder, creating those that are new. */
export async function startEngine(options: EngineOptions): Promise<Engine> {
  const { dataDir, repositories: configs = [], adminPassword } = options
  if (typeof dataDir !== 'string' || dataDir === '') {
    throw new ConfigurationError('dataDir must name the folder for the data')
  }
  const allSettings = (configs.length > 0 ? configs : [{}]).map((config, position) =>
    settingsFrom(config, `repositories[${position}]`),
  )
  const names = allSettings.map(({ name }) => name.toLowerCase())
  const repeated = names.find((name, position) => names.indexOf(name) !== position)
  if (repeated) throw new ConfigurationError(`Two repositories are named ${repeated}`)

  const http = httpSettingsFrom(options.http)

  const log = createLog(options.logLevel ?? 'error')
  const repositories: Repository[] = []
  try {
    for (const settings of allSettings) {
      const folder = storeFolderOf(dataDir, settings.name)
      const repository = await Repository.open(folder, settings, log)
      repositories.push(repository)
      await ensureAdmin(repository, adminPassword ?? process.env.COPPICE_ADMIN_PASSWORD)
    }
  } catch (error) {
    await Promise.all(repositories.map((repository) => repository.close()))
    throw error
  }
  const engine = new Engine(repositories, log, http)
  try {
    await engine.start()
  } catch (error) {
    await engine.close()
    throw error
  }
  return engine
}
