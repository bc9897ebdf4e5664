import { useConnectionState } from 'coppice/react'

/** Whether the server can be asked now. */
export function useOnline(): boolean {
  return useConnectionState() === 'online'
}
