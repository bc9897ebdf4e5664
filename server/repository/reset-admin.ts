import { existsSync } from 'node:fs'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { InvalidArgumentError, NoSuchRepositoryError } from '../../shared/errors.ts'
import { system } from '../core/commit/author.ts'
import { CommitQueue } from '../core/commit/commit-queue.ts'
import type { Commit } from '../core/commit/commit.ts'
import { Store } from '../core/store/store.ts'
import { hashPassword } from '../model/access/passwords.ts'
import { makeAdmin } from '../model/access/users.ts'
import { checkClusterUrl, clusterConfig } from '../operations/cluster/cluster-config.ts'
import { createLog } from '../support/log.ts'
import { storeFolderOf } from './store-folder.ts'
import { upgrade } from './upgrades.ts'

const cacheBytes = 2 ** 20

type Work = (commit: Commit) => Promise<void>

/** Makes a user an admin with this password, straight in a cluster or in a store that no server has open. */
export async function resetAdmin(
  { dataDir, clusterUrl, repository }: { dataDir: string; clusterUrl?: string; repository: string },
  name: string,
  password: string,
): Promise<void> {
  if (password === '') throw new InvalidArgumentError('The password is empty')
  const hash = await hashPassword(password)
  const work: Work = ({ state }) => makeAdmin(state, name, hash)
  if (clusterUrl === undefined) await commitInFolder(dataDir, repository, work)
  else await commitInCluster(clusterUrl, repository, work)
}

async function commitInFolder(dataDir: string, repository: string, run: Work): Promise<void> {
  const folder = storeFolderOf(dataDir, repository)
  if (!existsSync(folder))
    throw new NoSuchRepositoryError(`${dataDir} holds no repository ${repository}`)
  const store = await Store.open(folder, cacheBytes)
  try {
    await commitUpgraded(new CommitQueue(store, createLog('silent')), run)
  } finally {
    await store.close()
  }
}

/** Like any commit there, it needs a replica. */
async function commitInCluster(url: string, name: string, run: Work): Promise<void> {
  checkClusterUrl(url)
  const { openMember } = await import('../operations/cluster/open-member.ts')
  const scratch = await mkdtemp(join(tmpdir(), 'coppice-'))
  try {
    const folder = join(scratch, 'replica')
    const options = {
      url,
      name,
      settings: clusterConfig.parse({}),
      folder,
      cacheBytes,
      mustExist: true,
    }
    const { store, queue, cluster } = await openMember(options, createLog('silent'))
    try {
      await commitUpgraded(queue, run)
    } finally {
      await cluster.close()
      await store.close()
    }
  } finally {
    await rm(scratch, { recursive: true, force: true })
  }
}

/** Opening the data has marked it with this release's format, and the work writes in that format. */
async function commitUpgraded(queue: CommitQueue, run: Work): Promise<void> {
  await upgrade(queue)
  await queue.submit({ author: system, run })
}
