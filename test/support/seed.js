// Property tests repeat exactly. SEED=N explores other cases.
import fc from 'fast-check';

fc.configureGlobal({ seed: Number(process.env.SEED ?? 9382) });
