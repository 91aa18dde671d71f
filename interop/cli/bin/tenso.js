#!/usr/bin/env node
// npm links the command before the build has made `dist`, so the link needs a file that is always there.
import '../dist/main.js'
