import { expect } from 'chai';
import { eachDatabase } from '../support/databases.js';
import { openMusic } from '../support/music.js';

eachDatabase('HashRefInflator', (engine) => {
  it('gives plain objects, nested by relationship, along the rest of the chain', async () => {
    const { albums } = await openMusic(engine);
    const found = await albums
      .hashRefs()
      .released()
      .find(2, { prefetch: ['tracks', { artist: 'mentor' }] });
    expect(found).to.eql({
      id: 2,
      artistId: 1,
      title: 'Low Tide',
      year: 2004,
      tracks: [{ id: 3, albumId: 2, title: 'Kelp', seconds: 310, price: '1.20' }],
      artist: { id: 1, name: 'Ada Quill', country: 'NZ', mentorId: null, mentor: null },
    });
    for (const object of [found, found.artist, found.tracks[0]])
      expect(Object.getPrototypeOf(object)).to.equal(Object.prototype);
    expect((await albums.first()).inStorage).to.equal(true);
  });
});
