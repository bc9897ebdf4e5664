import { useCallback, useSyncExternalStore } from 'react'
import { KeptDocuments, type KeptDocument } from './kept-documents.ts'
import { useSessionState } from './provider.ts'

/** The documents that `useLiveDocument` keeps open after their last component, because their edits are not stored. */
export function useKeptDocuments(): readonly KeptDocument[] {
  const kept = KeptDocuments.of(useSessionState().remote)
  const subscribe = useCallback((listener: () => void) => kept.on('change', listener), [kept])
  const read = (): readonly KeptDocument[] => kept.waiting
  return useSyncExternalStore(subscribe, read, read)
}
