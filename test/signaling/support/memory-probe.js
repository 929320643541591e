// Loaded into a server run with --expose-gc. Each line on stdin is answered with the bytes still in use,
// and the most that were ever resident.
process.stdin
  .on('data', async (line) => {
    // Buffers are freed a moment after the collection that finds them dead.
    for (let round = 0; round < 3; round++)
      await new Promise((resolve) => setImmediate(resolve, globalThis.gc()));
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    console.log(
      `${String(line).trim()} ${heapUsed + arrayBuffers} bytes, ${process.resourceUsage().maxRSS * 1024} at most`,
    );
  })
  .unref();
