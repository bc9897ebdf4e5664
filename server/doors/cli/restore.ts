import { createReadStream } from 'node:fs'
import { stat } from 'node:fs/promises'
import { Command, Option } from 'commander'
import { InvalidArgumentError } from '../../../shared/errors.ts'
import type { LaterAccounts, Logins } from '../../operations/backup/accounts.ts'
import type { BackupInfo } from '../../operations/backup/parts.ts'
import { report } from './backup-report.ts'
import { clusterOption } from './cluster-flag.ts'
import { concerning } from './files.ts'
import { atLeast } from './flag-values.ts'
import { interruptible } from './interruptible.ts'
import { withProgress } from './progress.ts'

interface RestoreOptions {
  data: string
  config?: string
  cluster?: string
  accountsFrom?: string
  endLogins?: boolean
  keepLogins?: boolean
  skipRevisions: number
  dryRun?: boolean
}

type Reader = (chunks: AsyncIterable<Uint8Array>) => Promise<BackupInfo>

const askingForChoice = `A backup may have passwords and tokens that have been revoked since. Say who can log in afterwards:
  --accounts-from PATH  those who can in the repository's former folder, or in a later backup
  --end-logins          nobody, until an admin gives them a new password
  --keep-logins         those who could at the backup's date, if you know that nothing was revoked`

const aboutEndedLogins = `No token or password of the backup works. The next start gives admin the password in COPPICE_ADMIN_PASSWORD,
or a random one. Then review the users and their roles, and give each a password.
`

/** `coppice restore` */
export const restoreCommand = new Command('restore')
  .description('make a repository of a backup, in an empty folder or in a cluster; all or nothing')
  .argument('<file>', 'the backup, or - for standard input')
  .option('--data <dir>', 'the folder for all data, in which the repository gets its own', './data')
  .option('--config <file>', "the repository's configuration, for its name and its binary store")
  .addOption(clusterOption('restore into this database; --data then holds only a temporary copy'))
  .option(
    '--accounts-from <path>',
    "take users and tokens from the repository's former folder, or from a later backup",
  )
  .addOption(
    new Option('--end-logins', "let none of the backup's passwords and tokens work").conflicts(
      'accountsFrom',
    ),
  )
  .addOption(
    new Option('--keep-logins', "let all of the backup's passwords and tokens work").conflicts([
      'accountsFrom',
      'endLogins',
    ]),
  )
  .option(
    '--skip-revisions <count>',
    'leave out at least this many revisions, and let no subscriber resume',
    atLeast(0),
    0,
  )
  .option('--dry-run', 'only verify that the backup is whole')
  .action(restore)

async function restore(file: string, options: RestoreOptions): Promise<void> {
  const { readBackup } = await import('../../operations/backup/parts.ts')
  const stats = file === '-' ? undefined : await concerning(file, () => stat(file))
  const read = (label: string, reader: Reader): Promise<BackupInfo> =>
    withProgress(label, stats?.size, (progress) => {
      const input = stats ? createReadStream(file, { highWaterMark: 2 ** 20 }) : process.stdin
      return reader(progress.count(interruptible(input)))
    })
  const verify = (): Promise<BackupInfo> => concerning(file, () => read('Verifying', readBackup))
  if (options.dryRun) return report('Verified', await verify())

  const { restoreInto } = await import('../engine/stopped-repository.ts')
  const { readSettings } = await import('./config-file.ts')
  const settings = options.config === undefined ? undefined : await readSettings(options.config)
  const logins = await loginsFor(options)
  const target = {
    dataDir: options.data,
    clusterUrl: options.cluster,
    settings,
    skippedRevisions: options.skipRevisions,
    logins,
  }
  // What can be read twice is refused before any store is touched.
  if (stats?.isFile()) await verify()
  report('Restored', await read('Restoring', (chunks) => restoreInto(target, chunks)))
  if (logins === 'none') process.stderr.write(aboutEndedLogins)
}

async function loginsFor(options: RestoreOptions): Promise<Logins> {
  if (options.accountsFrom !== undefined) return accountsAt(options.accountsFrom)
  if (options.endLogins) return 'none'
  if (options.keepLogins) return 'backup'
  throw new InvalidArgumentError(askingForChoice)
}

async function accountsAt(path: string): Promise<LaterAccounts> {
  const { accountsInFolder } = await import('../engine/stopped-repository.ts')
  const { accountsInBackup } = await import('../../operations/backup/accounts.ts')
  const stats = await concerning(path, () => stat(path))
  if (stats.isDirectory()) return accountsInFolder(path)
  return concerning(path, () => accountsInBackup(createReadStream(path)))
}
