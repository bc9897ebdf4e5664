import { useSession } from 'coppice/react'
import { useAsync } from './use-async.ts'

/** Whether the user is an admin of the repository, which shows in being allowed to list its users. */
export function useIsAdmin(): boolean {
  const session = useSession()
  return useAsync(() => session.users.list(), [session]).value !== undefined
}
