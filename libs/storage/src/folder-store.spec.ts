import { scratchFolder } from '../../../test/support/scratch';
import { FolderStore } from './folder-store';
import { describeStoreContract } from './testing/store-contract';

describeStoreContract('FolderStore', () => new FolderStore(scratchFolder()));
