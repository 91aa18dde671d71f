import { negate } from './negate.js'

self.onmessage = ({ data }) => postMessage(negate(data))
