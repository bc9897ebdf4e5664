import './sdk/basics.ts'
import './sdk/offline-copy.ts'
import './sdk/react.ts'
import { runBrowserSuites } from './support/browser-suite.ts'

runBrowserSuites()
