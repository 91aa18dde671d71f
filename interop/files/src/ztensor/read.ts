export { openCatalog as open } from '#ztensor'
