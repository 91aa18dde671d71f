import { testCorpus } from './corpus.js'

testCorpus('h5', 'hdf5')
