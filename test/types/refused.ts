/* eslint-disable @typescript-eslint/no-unused-expressions -- each line is here to be refused */
import { belongsTo, defineSchema, integer, table, text } from 'resultset';
import { Paging } from 'resultset/components';
import { db } from './schema.js';

const artists = db.resultset('Artist');
const albums = db.resultset('Album');
const nina = await artists.findOrThrow(1);
const narrow = await artists.namesOnly().firstOrThrow();

// @ts-expect-error: no such source
db.resultset('Artsit');
// @ts-expect-error: no such column
artists.search({ nmae: 'x' });
// @ts-expect-error: no such column, beside a good one
artists.search({ name: 'x', nmae: 'x' });
// @ts-expect-error: no such column, further in
artists.search({ or: [{ name: 'x' }, { id: 1, nmae: 'x' }] });
// @ts-expect-error: the wrong type of value
artists.search({ id: 'x' });
// @ts-expect-error: a pattern for a number
artists.search({ id: { like: 'x' } });
// @ts-expect-error: no such operator
artists.search({ id: { greater: 1 } });
// @ts-expect-error: the column cannot be null
artists.search({ name: null });
// @ts-expect-error: "=" takes no null
artists.search({ bornIn: { '=': null } });
// @ts-expect-error: a string is never SQL
artists.search('id = 1');
// @ts-expect-error: not joined
artists.search({ 'albums.title': 'x' });
// @ts-expect-error: the wrong type for a joined column
artists.search({ 'albums.title': 1 }, { join: 'albums' });
// @ts-expect-error: not one of the enum's values
db.resultset('Sample').search({ state: 'gone' });
// @ts-expect-error: no such relationship
artists.search(null, { join: 'albmus' });
// @ts-expect-error: no such relationship, further in
artists.search(null, { prefetch: { albums: 'trcks' } });
// @ts-expect-error: no such relationship, beside a good one
artists.search(null, { prefetch: { albums: 'tracks', bogus: 'x' } });
// @ts-expect-error: no such relationship, in a list
artists.search(null, { prefetch: ['bio', { albums: ['tracks', 'bogus'] }] });
// @ts-expect-error: no such relationship to follow
artists.searchRelated('albmus');
// @ts-expect-error: a column of the parent, after the hop
artists.searchRelated('albums', { 'me.bornIn': 'x' });
// @ts-expect-error: no such column of the related source
nina.albums({ name: 'x' });
// @ts-expect-error: no such column to order by
artists.search(null, { orderBy: 'nmae DESC' });
// @ts-expect-error: no such column to select
artists.search(null, { columns: ['nmae'] });
// @ts-expect-error: no such attribute
artists.search(null, { ordreBy: 'name' });
// @ts-expect-error: no such attribute, beside a good one
artists.search(null, { rows: 1, limit: 1 });
// @ts-expect-error: the wrong value for an added attribute
artists.search(null, { flag: 'blue' });
// @ts-expect-error: Paging is not loaded on Album
albums.page(1);
// @ts-expect-error: nor is its attribute
albums.search(null, { rows: 1, page: 1 });
// @ts-expect-error: no such option
Paging.with({ rwos: 1 });
// @ts-expect-error: no such column
artists.getColumn('nmae');
// @ts-expect-error: no such key of a row
artists.pluck('nmae');
// @ts-expect-error: find takes no operators
artists.find({ id: { '>': 1 } });
// @ts-expect-error: another source
artists.union(albums);
// @ts-expect-error: not prefetched
nina.prefetched.albums;
const deep = await artists.search(null, { prefetch: 'albums' }).firstOrThrow();
// @ts-expect-error: not prefetched so deep
deep.prefetched.albums[0]!.prefetched.tracks;
// @ts-expect-error: not selected
narrow.id;
// @ts-expect-error: still not selected after a write
(await narrow.insert()).id;
// @ts-expect-error: a plain object has no methods
(await artists.hashRefs().firstOrThrow()).label;
// @ts-expect-error: there may be no row
(await artists.first()).name;
// @ts-expect-error: the title is missing
albums.create({ artistId: 1 });
// @ts-expect-error: the artist is missing
albums.create({ title: 'x' });
// @ts-expect-error: no such column
artists.create({ name: 'x', nmae: 'x' });
// @ts-expect-error: the child's title is missing
artists.create({ name: 'x', albums: [{ year: 1 }] });
// @ts-expect-error: a row of another source
albums.create({ title: 'x', artist: await albums.firstOrThrow() });
// @ts-expect-error: the column cannot be null
nina.update({ name: null });
// @ts-expect-error: no such column
artists.update({ nmae: 'x' });
// @ts-expect-error: delete takes no condition
artists.delete({ id: 1 });
// @ts-expect-error: only a belongsTo can be set from a row
nina.setFromRelated('albums', null);
// @ts-expect-error: no such column in the key
table('t', { columns: { id: integer() }, primaryKey: ['di'] });
// @ts-expect-error: a default of the wrong type
text({ default: 5 });
const orphan = table('t', {
  columns: { id: integer() },
  relationships: { u: belongsTo('U', { id: 'id' }) },
});
// @ts-expect-error: no such source
defineSchema({ T: orphan });
// @ts-expect-error: no such attribute, for find
artists.find(1, { prefecth: 'albums' });
// @ts-expect-error: no such relationship, for find
artists.find(1, { prefetch: 'albmus' });
