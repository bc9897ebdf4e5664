import { NoSuchRepositoryError } from '../../shared/errors.ts'
import type { Repository } from './repository.ts'

/** What a door gets of a repository. Without the queue and the state, it can read and write only through the services. */
export type ServedRepository = Pick<
  Repository,
  'settings' | 'services' | 'cluster' | 'log' | 'isStopping'
>

/** The repository of a name. Without a name: the one called `default`, or else the first. */
export function pickRepository<R extends ServedRepository>(
  repositories: readonly R[],
  name?: string,
): R {
  const named = repositories.find(({ settings }) => settings.name === (name ?? 'default'))
  const repository = name === undefined ? (named ?? repositories[0]) : named
  if (!repository) throw new NoSuchRepositoryError(`There is no repository ${name}`)
  return repository
}
