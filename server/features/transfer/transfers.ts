import { ClosedError } from '../../../shared/errors.ts'
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import { checkChanges } from '../../model/limits/check-changes.ts'
import type { SessionRequest } from '../../model/sessions/session-request.ts'
import type { Limits } from '../../support/limits-config.ts'
import type { Binaries } from '../binaries/binaries.ts'
import { ExportJob } from './export-job.ts'
import { ImportJob } from './import-job.ts'
import type { StagingServices } from './staging.ts'

/** What imports and exports need of their repository. */
export interface TransferServices extends StagingServices {
  readonly binaries: Binaries
  readonly limits: Limits
}

/** Starts and ends the imports and exports of sessions. */
export class Transfers {
  readonly #services: TransferServices

  constructor(services: TransferServices) {
    this.#services = services
  }

  /** The caller releases the job's graft. */
  startImport(
    request: SessionRequest,
    { parent, uuidBehavior }: Omit<CheckedParams<'import.open'>, 'channel'>,
  ): ImportJob {
    const { session } = request
    request.checkAhead('add-child', parent)
    const { limits } = this.#services
    const { workspace } = session
    return new ImportJob(this.#services, {
      author: session,
      workspace,
      parent,
      uuidBehavior,
      limits,
    })
  }

  /** Stores what a job has taken, if that is all that was sent. The repeat of one that is done needs no job. */
  finishImport(
    request: SessionRequest,
    job: ImportJob | undefined,
    { parent, nodeCount }: Omit<CheckedParams<'import.finish'>, 'channel'>,
  ): Promise<void> {
    return request.writeAfter(async () => {
      if (job?.nodeCount !== nodeCount) {
        throw new ClosedError('The import was cut off, and nothing has changed')
      }
      await job.prepare()
      return [(commit) => job.link(commit)]
    }, request.onSubtree(parent))
  }

  /** The caller closes the job. */
  async startExport(
    request: SessionRequest,
    params: Omit<CheckedParams<'export.open'>, 'channel'>,
  ): Promise<ExportJob> {
    const { session, state } = request
    await checkChanges(params.changes, this.#services.limits, state)
    const snapshot = await request.snapshotOf(session.workspace, params.id)
    try {
      return new ExportJob(snapshot, request, params)
    } catch (error) {
      await snapshot.close()
      throw error
    }
  }
}
