import { NoSuchRepositoryError } from '../../shared/errors.ts'
import type { Repository } from './repository.ts'

/** The repository of a name. Without a name: the one called `default`, or else the first. */
export function pickRepository(repositories: readonly Repository[], name?: string): Repository {
  const named = repositories.find(({ settings }) => settings.name === (name ?? 'default'))
  const repository = name === undefined ? (named ?? repositories[0]) : named
  if (!repository) throw new NoSuchRepositoryError(`There is no repository ${name}`)
  return repository
}
