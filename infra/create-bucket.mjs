// Creates the bucket of LUSTRUM_STORE on the S3 server at AWS_ENDPOINT_URL, unless it is there.
import { CreateBucketCommand, S3Client } from '@aws-sdk/client-s3';
import { setTimeout as sleep } from 'node:timers/promises';

const ATTEMPTS = 60;
const Bucket = new URL(process.env.LUSTRUM_STORE).hostname;
const client = new S3Client({
  forcePathStyle: true,
  region: process.env.AWS_REGION || 'us-east-1',
});

for (let attempt = 1; ; attempt++) {
  try {
    await client.send(new CreateBucketCommand({ Bucket }));
    break;
  } catch (error) {
    if (/^BucketAlready/.test(error.name)) break;
    if (attempt === ATTEMPTS) throw error;
    // The server may still be starting.
    await sleep(1000);
  }
}
console.log(`The bucket ${Bucket} is ready.`);
