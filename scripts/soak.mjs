// `npm run soak`: the soak test, at length.
process.env.SOAK_OPERATIONS ??= "1000";
process.argv.push("test/soak");
await import("mocha/bin/mocha.js");
