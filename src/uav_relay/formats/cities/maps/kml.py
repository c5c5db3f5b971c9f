"""KML, through GDAL. A polygon's altitude mode says what its Z means.

GDAL is given the polygons alone. It would make a layer of each folder, each read by parsing the
whole file again, and would drop the typed values of a file that lacks their schema.
"""

from xml.etree.ElementTree import Element, SubElement, tostring

from uav_relay.formats.cities.imported import Imported
from uav_relay.formats.cities.limits import check_count
from uav_relay.formats.cities.maps import gis
from uav_relay.formats.cities.maps.features import build_city, top_z
from uav_relay.formats.cities.markup import read_xml
from uav_relay.formats.cities.placing import DEGREES
from uav_relay.formats.cities.reading import Reading

_KEPT = ("name", "Polygon", "MultiGeometry")
_NOT_READ = {"Model": "; read its .dae file instead", "NetworkLink": ", which is not followed"}
_DOCUMENT = '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{}</Document></kml>'


def read(reading: Reading) -> Imported:
    if reading.district is None:
        check_count(reading.text.count("Placemark>") // 2, "buildings")
    marks = []

    def leave_out(element: Element) -> None:
        reading.account.left_out[f"<{element.tag}>{_NOT_READ[element.tag]}"] += 1

    def take(mark: Element) -> None:
        if mark.find(".//Polygon") is None:
            reading.account.left_out["placemark without a polygon"] += 1
        else:
            marks.append(tostring(_bare(mark), "unicode"))

    read_xml(reading.file, reading.text, {"Placemark": take} | dict.fromkeys(_NOT_READ, leave_out))
    features = gis.features_in(_DOCUMENT.format("".join(marks)), "KML", reading)[0] if marks else []
    for feature in features:
        if feature.properties.get("altitudeMode") == "relativeToGround" and top_z(feature.shape):
            feature.ground_z = 0.0
    return build_city(features, DEGREES, reading)


def _bare(mark: Element) -> Element:
    bare = Element("Placemark")
    bare.extend(child for child in mark if child.tag in _KEPT)
    for mode in bare.iter("altitudeMode"):
        mode.text = (mode.text or "").strip().replace("SeaFloor", "Ground")
    data = SubElement(bare, "ExtendedData")
    for item in (*mark.iter("Data"), *mark.iter("SimpleData")):
        value = SubElement(SubElement(data, "Data", name=item.get("name", "")), "value")
        value.text = item.findtext("value", item.text)
    return bare
