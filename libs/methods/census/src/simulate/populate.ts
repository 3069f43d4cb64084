import { apportion } from '@lustrum/numerics';
import type { StreamKey } from '@lustrum/privacy';
import type { Plan } from '../plan/plan';
import { type LeafCounts, packCounts } from '../tree/leaf-counts';
import { lognormalWeights } from './lognormal-weights';
import type { County } from './counties';
import { Details } from './details';
import { nationalMix, populateBlock, varyMix } from './residents';

const PERSONS_PER_TRACT = 3900;
/** What the digits of a GEOID have room for. */
const MOST_GROUPS_PER_TRACT = 9;
const MOST_BLOCKS_PER_TRACT = 900;
/** In years: how far the householders' mean age strays from that of the place above. */
const AGE_SPREADS = { tract: 5, group: 3, block: 4 };

type Block = Record<'cells' | 'counts' | 'units', number[]>;

function packed({ counts, units }: ReturnType<typeof populateBlock>): Block {
  return { cells: [...counts.keys()], counts: [...counts.values()], units };
}

/** Tracts hold about the same number of persons each, so rural ones have many more blocks. */
export function populate(
  plan: Plan,
  counties: County[],
  key: StreamKey,
  detailed?: Plan,
): { redistricting: LeafCounts; details?: LeafCounts } {
  const geocodes: string[] = [];
  const [blocks, details]: Block[][] = [[], []];
  for (const county of counties) {
    const random = key.stream('county', county.geocode);
    const forDetails = key.stream('details', county.geocode);
    const aged = (older: number, spread: number): number => older + spread * forDetails.normal();
    const divide = (
      place: { blocks: number; persons: number },
      count: number,
      blockSpread: number,
      personSpread: number,
    ): (typeof place)[] => {
      const persons = apportion(place.persons, lognormalWeights(count, personSpread, random));
      return apportion(place.blocks, lognormalWeights(count, blockSpread, random), 1).map(
        (blocks, i) => ({ blocks, persons: persons[i] }),
      );
    };
    const countyMix = varyMix(nationalMix(county.aian), 0.7, random);
    const tractCount = Math.min(
      county.blocks,
      Math.max(Math.round(county.persons / PERSONS_PER_TRACT), Math.ceil(county.blocks / 200)),
    );
    const tracts = divide(county, tractCount, 0.5, 0.4).flatMap((tract) =>
      divide(tract, Math.ceil(tract.blocks / MOST_BLOCKS_PER_TRACT), 0, 0),
    );
    tracts.forEach((tract, t) => {
      const tractMix = varyMix(countyMix, 1.3, random);
      const tractAge = aged(0, AGE_SPREADS.tract);
      const groups = Math.min(
        tract.blocks,
        MOST_GROUPS_PER_TRACT,
        Math.max(1, Math.round(tract.persons / 1350 + 0.6 * random.normal())),
      );
      divide(tract, groups, 0.4, 0.35).forEach((group, g) => {
        const mix = varyMix(tractMix, 0.4, random);
        const groupAge = aged(tractAge, AGE_SPREADS.group);
        divide(group, group.blocks, 0, 1.1).forEach(({ persons }, b) => {
          const own =
            detailed && new Details(detailed.schema, forDetails, aged(groupAge, AGE_SPREADS.block));
          const block = populateBlock(plan.schema, persons, mix, random, own?.add);
          geocodes.push(
            `${county.geocode}${String(t + 1).padStart(6, '0')}${g + 1}${String(b).padStart(3, '0')}`,
          );
          blocks.push(packed(block));
          if (own)
            details.push(packed({ counts: own.counts, units: own.units.with(0, block.units[0]) }));
        });
      });
    });
  }
  const pack = (of: Plan, tables: Block[]): LeafCounts =>
    packCounts(
      of,
      { geocodes, units: new Int32Array(tables.flatMap(({ units }) => units)) },
      tables,
    );
  return { redistricting: pack(plan, blocks), details: detailed && pack(detailed, details) };
}
