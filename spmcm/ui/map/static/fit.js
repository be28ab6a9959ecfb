// The view that shows a scene as large as it can be, with no site under the legend or a button.
window.spmcmFit = (() => {
  "use strict";
  const CLOSEST_ZOOM = 17;

  // `inset` is how much of the left, top, right and bottom is given up.
  function viewWithin(map, scene, unit, [left, top, right, bottom]) {
    const size = map.getSize(), side = Math.min(40, size.x / 16) * unit;
    const before = L.point(left + side, top + 20 * unit);
    const after = L.point(right + side, Math.max(bottom + 16 * unit, 28 * unit + (scene.playing ? 46 : 0)));
    const area = L.bounds(scene.bounds.map((corner) => map.project(corner, 0))), free = size.subtract(before).subtract(after);
    const scale = Math.min(free.x / area.getSize().x, free.y / area.getSize().y, 2 ** CLOSEST_ZOOM);
    const centre = area.getCenter().add(after.subtract(before).divideBy(2 * scale));
    const pixel = (at) => map.project(at, 0).subtract(centre).multiplyBy(scale).add(size.divideBy(2));
    return { centre: map.unproject(centre, 0), zoom: Math.log2(scale), pixel };
  }

  function bestView(map, scene, unit) {
    const size = map.getSize(), legend = spmcmLegend.areaToAvoid(), margin = 12 * unit;
    const others = map.getContainer().querySelectorAll(".leaflet-bar, .finder label, .leaflet-control-scale");
    const covers = [legend, ...[...others].map((part) => part.getBoundingClientRect())];
    const isCovered = ({ x, y }) =>
      covers.some((box) => x > box.left - margin && x < box.right + margin && y > box.top - margin && y < box.bottom + margin);
    const sites = scene.markers.filter((marker) => !marker.minor);
    const [beside, above] = [Math.min(legend.right, size.x / 3), Math.min(size.y - legend.top, size.y / 4)];
    // Of equals the first wins, and beside an open legend there is more room for labels.
    const insets = [[legend.bottom - legend.top > 60 ? beside : 0, 0, 0, 0], [0, 0, 0, 0], [beside, 0, 0, 0], [0, 0, 0, above], [0, 45, 0, 0], [beside, 45, 0, 45], [30, 45, 0, above]];
    const views = insets.map((inset) => viewWithin(map, scene, unit, inset)).filter(({ zoom }) => zoom > -9);
    // A hidden site costs as much as a third off the size, or less where there are many.
    const worth = (view) => view.zoom - (0.6 * sites.filter((site) => isCovered(view.pixel(site.at))).length) / Math.max(1, sites.length / 40);
    return views.reduce((best, view) => (worth(view) > worth(best) + 1e-6 ? view : best));
  }

  function hidesASite(map, scene) {
    const { left, top, right, bottom } = spmcmLegend.areaToAvoid(), legend = L.bounds([left - 10, top - 10], [right + 10, bottom + 10]);
    return scene.markers.some((marker) => !marker.minor && legend.contains(map.latLngToContainerPoint(marker.at)));
  }

  return { bestView, hidesASite };
})();
