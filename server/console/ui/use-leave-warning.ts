import { useEffect } from 'react'

/** Has the browser ask before the window is closed or reloaded, for as long as that could lose work. */
export function useLeaveWarning(couldLoseWork: boolean): void {
  useEffect(() => {
    const warn = (event: Event): void => event.preventDefault()
    if (couldLoseWork) addEventListener('beforeunload', warn)
    return () => removeEventListener('beforeunload', warn)
  }, [couldLoseWork])
}
