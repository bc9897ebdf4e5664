import {
  JournalTruncatedError,
  type ChangeSet,
  type EventFilter,
  type Subscription,
} from 'coppice/client'
import { useSession } from 'coppice/react'
import { useEffect, useEffectEvent, useState } from 'react'
import { report } from './toasts.tsx'

/** A view is read again at most this often, however fast others write. */
const gatherMs = 120

/** Passes change sets to a listener. It is called without one as soon as no change can be missed. */
export function useChanges(filter: EventFilter, listener: (changes?: ChangeSet) => void): void {
  const session = useSession()
  const hear = useEffectEvent(listener)
  useEffect(() => {
    let isWanted = true
    let subscription: Subscription | undefined
    const follow = async (): Promise<void> => {
      for (let { after } = filter; isWanted; after = undefined) {
        try {
          subscription = await session.observe({ ...filter, after })
          if (!isWanted) return await subscription.close()
          hear()
          for await (const changes of subscription) hear(changes)
          return
        } catch (error) {
          // What the journal has dropped is skipped, and the listener starts afresh.
          if (!(error instanceof JournalTruncatedError)) throw error
        }
      }
    }
    follow().catch((error: unknown) => isWanted && session.isLive() && report(error))
    return () => {
      isWanted = false
      void subscription?.close()
    }
  }, [session, JSON.stringify(filter)])
}

/** A number that grows after matching changes, for a read to depend on. */
export function useChangeCount(filter: EventFilter): number {
  const [count, setCount] = useState(0)
  const [isDue, setDue] = useState(false)
  useChanges(filter, () => setDue(true))
  useEffect(() => {
    if (!isDue) return undefined
    const timer = setTimeout(() => {
      setDue(false)
      setCount(count + 1)
    }, gatherMs)
    return () => clearTimeout(timer)
  }, [isDue, count])
  return count
}
