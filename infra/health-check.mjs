// Exits with 0 if the coordinator or worker on the given loopback port answers. The image has no curl.
const response = await fetch(`http://127.0.0.1:${process.argv[2]}/healthz`);
process.exitCode = response.ok ? 0 : 1;
