import { serve } from '../../harness/serve.js';
import { openTrial } from './trial.js';

serve(await openTrial(JSON.parse(process.argv[2])));
