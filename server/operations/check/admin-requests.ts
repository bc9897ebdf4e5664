import type { SessionRequest } from '../../model/sessions/session-request.ts'
import type { Backups } from '../backup/backups.ts'
import type { RunningBackup } from '../backup/running-backup.ts'
import { RunningCheck } from './running-check.ts'

const backUp = 'back the repository up'
const check = 'check the repository'

/** Backups and checks of a running repository. Each goes on only for as long as its user is an admin. */
export class AdminRequests {
  readonly #backups: Backups

  constructor(backups: Backups) {
    this.#backups = backups
  }

  async openBackup(
    request: SessionRequest,
    options: { allowLostBinaries?: boolean },
  ): Promise<RunningBackup> {
    request.requireAdmin(backUp)
    return this.#backups.open(request.session.userId, options)
  }

  readBackup(request: SessionRequest, backup: RunningBackup): Promise<Uint8Array> {
    request.requireAdmin(backUp)
    return backup.read()
  }

  async openCheck(request: SessionRequest): Promise<RunningCheck> {
    request.requireAdmin(check)
    return new RunningCheck(await this.#backups.hold())
  }

  readCheck(request: SessionRequest, running: RunningCheck): ReturnType<RunningCheck['read']> {
    request.requireAdmin(check)
    return running.read()
  }
}
