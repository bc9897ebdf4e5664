// The entry `coppice/react`.
'use client'

export type { KeptDocument } from './kept-documents.ts'
export { CoppiceProvider, useSession, type CoppiceProviderProps } from './provider.ts'
export { useAction, type ActionOutcome, type ActionResult } from './use-action.ts'
export { useChildren, type ChildrenOptions, type ChildrenResult } from './use-children.ts'
export { useInbox, type InboxResult } from './use-inbox.ts'
export { useKeptDocuments } from './use-kept-documents.ts'
export { useLiveDocument, type LiveDocumentResult } from './use-live-document.ts'
export { useNode, type NodeResult } from './use-node.ts'
export { usePresence, type PresenceResult } from './use-presence.ts'
export { useQuery, type QueryResult, type UseQueryOptions } from './use-query.ts'
export {
  useConnectionState,
  useHasPendingChanges,
  type ConnectionState,
} from './use-session-state.ts'
export { useThreads, type ThreadsResult } from './use-threads.ts'
