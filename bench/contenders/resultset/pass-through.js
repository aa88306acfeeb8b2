// Components that override what the workloads call, and only call the next method.
import { core } from '../../library.js';

export class PassThroughSet extends core.ResultSet.component() {
  refine(condition, attributes) {
    return super.refine(condition, attributes);
  }

  execute(statement) {
    return super.execute(statement);
  }

  all() {
    return super.all();
  }

  find(...parameters) {
    return super.find(...parameters);
  }

  create(values) {
    return super.create(values);
  }

  populate(items) {
    return super.populate(items);
  }
}

export class PassThroughRow extends core.Row.component() {
  storeColumn(name, value) {
    return super.storeColumn(name, value);
  }

  insert() {
    return super.insert();
  }

  saveChanges() {
    return super.saveChanges();
  }
}
