"""The words that headers are made of, in the languages of public registers."""

from coordzone.tables.units import key, spelt


def _set(listed: str) -> frozenset[str]:
    return frozenset(map(key, listed.split()))


HEMISPHERES = spelt(
    N="n north nord norte noord с.ш. شمال شمالا 北 北纬 北緯",
    S="s south sud sur sul süd zuid ю.ш. جنوب جنوبا 南 南纬 南緯",
    E="e east est este leste ost oost в.д. شرق شرقا 东 東 东经 東経",
    W="w west ouest oeste ovest з.д. غرب غربا 西 西经 西経",
)
PARTS = spelt(
    degrees="d dd deg degs degree degrees grad degré degrés dg grado grados graus gradi stopnie "
    "град градусы درجة درجات درجه 度",
    minutes="m mm mn min mins minute minutes minuten minuto minutos minuti minuty мин минуты "
    "دقيقة دقائق دقیقه 分",
    seconds="ss sc sec secs second seconds sek sekunde sekunden seconde secondes seg segundo "
    "segundos secondi sekundy сек секунды ثانية ثواني ثانیه 秒",
    hemisphere="h ns ew sn we eo hem hemi hemis hemisphere hemisferio dir direction direccion "
    "richtung ref ind indicator cardinal quadrant orientation sign полушарие الاتجاه اتجاه",
    packed="ddmmss dddmmss dms gms",
)
"""What a header may call one part of a coordinate, or the form of the whole."""

POSITIONS = _set(
    "position positions coordinates coordinate coords coord coordonnées koordinaten coordenadas "
    "współrzędne координаты الإحداثيات الاحداثيات مختصات 坐标 经纬度 location gps geopoint geo "
    "geometry geom wkt point posición posizione"
)
AXES = spelt(x="x easting eastings rechtswert ostwert", y="y northing northings hochwert nordwert")
GRID_WORDS = _set("m utm grid rd lambert coord coordinate koordinate pos point site")
"""Words that may stand beside an axis of a national grid."""

FILLERS = _set(
    "in of the en em de du del da do der la di per value values val dec decimal decimals decimale "
    "décimaux decimales dezimal wgs wgs84 84 4326 epsg etrs etrs89 89 nad83 gda94 gda2020"
)
"""Words that change no header's meaning. These datums are within two metres of WGS 84."""

OWNERS = _set(
    "site station antenna ant aerial antenne antena tx transmit transmitter bs gps geo geographic "
    "stacji станции estación"
)
"""Words that say that a value is the listed station's own."""

STRANGERS = _set(
    "rx receiver receive receiving remote far target victim satellite sat ground terrain building "
    "roof sea amsl asl msl nad27 ed50 min max"
)
"""Words that, in front of a header or above it, may make it something else's."""

UNIT_WORDS = _set(
    "unit units uom unité unités einheit unidad unidades unidade unità eenheid jednostka jednotka "
    "enhet birim ед единица единицы изм الوحدة وحدة واحد 单位 単位"
)
KIND_WORDS = _set("type typ tipo ref reference")

HINTS = {
    "height": _set(
        "radcenter radcentre centerline centreline "
        "height heights hgt ht h z agl amsl asl alt altitude elevation elev mast tower pole haut "
        "hauteur höhe hoehe altura altitud altezza quota cota hoogte wysokość výška višina visina "
        "magasság înălțime høyde højde höjd korkeus kõrgus aukštis augstums yükseklik tinggi "
        "ketinggian высота висота височина ύψος ارتفاع גובה 高 높이"
    ),
    "power": _set(
        "pout pmax output "
        "power pwr pow p ptx eirp erp pire par pra trp puissance leistung potencia potenza "
        "vermogen moc výkon teljesítmény putere effekt teho snaga güç daya мощность потужність "
        "ЭИИМ ЭИМ ισχύς قدرة قدرت توان הספק 功率 電力 出力 출력"
    ),
    "bearing": _set(
        "azimut azymut acimut azi azm az bearing boresight heading direction dir orientation "
        "azimuth richtung richting kierunek азимут السمت 方位"
    ),
    "bandwidth": _set(
        "bandwidth bandwith bandwdth bandbreite bandbreedte båndbredde bandbredd kaistanleveys "
        "kanalbreite bw cbw chbw obw designator ancho anchura largeur largura larghezza szerokość "
        "šířka полоса ширина 带宽 帯域 대역폭"
    ),
}
"""Words that suggest that a column holds a quantity, whether or not it can be read."""

SCOPES = _set("sector sectors cell carrier channel band total")
"""Words that may say whose height or power a column holds. Alone, they head something else."""

OTHER_THINGS = SCOPES | _set(
    "id fid objectid no nr num number n index idx code ref key row line serial count qty "
    "pci tac lac ci ch carriers frequency freq year month "
    "day week date time age phase stage priority rank score order version rev status class "
    "category type group batch cluster zone region district area owner operator licence license "
    "cost price fee budget rent capex population users subscribers households traffic capacity "
    "distance dist length width radius range diameter accuracy precision error spacing resolution "
    "gain loss margin beamwidth tilt azimuth bearing angle polarisation polarization share "
    "note notes comment comments remark remarks extra zip postcode phone x y easting northing "
    "lat latitude lon long lng longitude pop latency speed load "
    "mcc mnc plmn enb gnb enodeb gnodeb nci eci cid arfcn earfcn cellid siteid uid gid ogc "
    "nummer numéro numer номер رقم jahr année año kosten preis coût prix coste costo precio "
    "eur usd gbp chf opex revenue customers people weight percent quantity installed "
    "lease job permit source supply rsrp rssi"
)
"""Words that show that a column of numbers holds something else."""
