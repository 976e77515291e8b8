{# The print layout: an A4 page, in millimetres. The numbers of "type" are QgsLayoutItemRegistry's. #}
{% macro place(name, x, y, width, height, z=2) -%}
uuid="{coordzone-{{ name }}}" id="{{ name }}" position="{{ x }},{{ y }},mm" positionOnPage="{{ x }},{{ y }},mm" size="{{ width }},{{ height }},mm" referencePoint="0" zValue="{{ z }}" visibility="1" opacity="1"
{%- endmacro %}
{# A description with ten fields is in Qt 5's form. Qt 6 recognises that form and converts the weight. #}
{% macro font(tag, points, bold=false) -%}
<{{ tag }} description="Sans Serif,{{ points }},-1,5,{{ 75 if bold else 50 }},0,0,0,0,0" style=""/>
{%- endmacro %}
{% macro text_style(points) -%}
<text-style {{ typeface() }} fontSize="{{ points }}" fontSizeUnit="Point" textColor="34,34,34,255" textOpacity="1" multilineHeight="1"/>
{%- endmacro %}
{% macro label(name, text, y, height, points, bold=false, colour=(34, 34, 34)) %}
<LayoutItem type="65641" {{ place(name, 17, y, 178, height) }} labelText="{{ literal(text) | forceescape | replace('\n', '&#10;' | safe) }}" htmlState="0" marginX="0" marginY="0" halign="1" valign="32" frame="false" background="false">
  {{ font("LabelFont", points, bold) }}
  <FontColor red="{{ colour[0] }}" green="{{ colour[1] }}" blue="{{ colour[2] }}" alpha="255"/>
</LayoutItem>
{% endmacro %}
<Layouts>
  <Layout name="Coordination zone" units="mm" printResolution="300" worldFileMap="{coordzone-map}">
    <PageCollection>
      <LayoutItem type="65638" {{ place("page", 0, 0, 210, 297, 0) }} frame="false" background="true"/>
    </PageCollection>
    <LayoutItem type="65639" {{ place("map", 17, 41, 178, 178, 1) }} frame="true" outlineWidthM="0.25,mm" background="true" keepLayerSet="false" followPreset="false" drawCanvasItems="true" mapRotation="0" labelMargin="1,mm" mapFlags="0">
      <Extent xmin="{{ square[0] }}" ymin="{{ square[1] }}" xmax="{{ square[2] }}" ymax="{{ square[3] }}"/>
      <LayerSet/>
      <ComposerMapGrid name="Graticule" uuid="{coordzone-graticule}" show="1" gridStyle="0" intervalX="{{ steps_deg[0] }}" intervalY="{{ steps_deg[1] }}" offsetX="0" offsetY="0" gridFrameStyle="0" showAnnotation="1" annotationFormat="8" annotationExpression="abs(round(@grid_number, 3)) || '°' || if(@grid_number % 180 = 0, '', if(@grid_axis = 'x', if(@grid_number > 0, ' E', ' W'), if(@grid_number > 0, ' N', ' S')))" frameAnnotationDistance="1" leftAnnotationDisplay="1" rightAnnotationDisplay="3" topAnnotationDisplay="3" bottomAnnotationDisplay="2" leftAnnotationPosition="1" rightAnnotationPosition="1" topAnnotationPosition="1" bottomAnnotationPosition="1" leftAnnotationDirection="1" bottomAnnotationDirection="0" position="3">
        <lineStyle>{{ symbol("", {"kind": "line", "options": {"line_color": "85,85,85,150", "line_width": 0.1} }) }}</lineStyle>
        {{ reference(degrees) }}
        {{ text_style(8) }}
      </ComposerMapGrid>
      <labelBlockingItems><item uuid="{coordzone-scale}"/><item uuid="{coordzone-north}"/></labelBlockingItems>
    </LayoutItem>
    {{ label("title", about.station, 10, 9, 16, true, (27, 42, 107)) }}
    {{ label("subtitle", subtitle, 19, 14, 9) }}
    {{ label("flags", flags, 34, 6, 10, true, (215, 48, 31)) }}
    <LayoutItem type="65646" {{ place("scale", 20, 205, 55, 11) }} mapUuid="{coordzone-map}" style="Single Box" unitType="km" unitLabel="km" numMapUnitsPerScaleBarUnit="1" numUnitsPerSegment="{{ scale_km / 2 }}" numSegments="2" numSegmentsLeft="0" segmentSizeMode="0" height="1.5" labelBarSpace="1" boxContentSpace="1.5" outlineWidth="0.2" alignment="0" frame="false" background="true">
      <BackgroundColor red="255" green="255" blue="255" alpha="205"/>
      {{ text_style(8) }}
    </LayoutItem>
    <LayoutItem type="65640" {{ place("north", 184, 44, 8, 11) }} file=":/images/north_arrows/layout_default_north_arrow.svg" mode="0" mapUuid="{coordzone-map}" northMode="1" northOffset="0" resizeMode="0" anchorPoint="4" svgFillColor="255,255,255,255" svgBorderColor="0,0,0,255" svgBorderWidth="0.2" frame="false" background="false"/>
    <LayoutItem type="65642" {{ place("legend", 15, 226, 180, 30) }} map_uuid="{coordzone-map}" title="" columnCount="3" splitLayer="1" equalColumnWidth="0" columnSpace="8" boxSpace="2" symbolWidth="7" symbolHeight="3.5" resizeToContents="1" frame="false" background="false">
      <styles>
        {% for name in ("title", "group", "subgroup", "symbol", "symbolLabel") %}
        <style name="{{ name }}" marginTop="1.8" marginLeft="{{ 2 if name == 'symbolLabel' else 0 }}" alignment="1">{{ font("styleFont", 9) }}</style>
        {% endfor %}
      </styles>
      <layer-tree-group>
        {% for layer in layers if layer.in_legend %}
        <layer-tree-layer id="coordzone_{{ layer.id }}" name="{{ layer.title }}" source="{{ layer.source }}" providerKey="{{ layer.provider }}" checked="Qt::Checked">
          <customproperties><Option type="Map"><Option name="legend/title-style" type="QString" value="hidden"/>
          {% if layer.id == "zone" %}<Option name="legend/title-label" type="QString" value="Zone {{ for_mast }}"/>{% endif %}
          {% if layer.style.largest_first %}<Option name="legend/node-order" type="QString" value="{% for part in layer.style.symbols if not part.hidden %}{{ layer.style.symbols.index(part) }}{{ ',' if not loop.last }}{% endfor %}"/>{% endif %}
          </Option></customproperties>
        </layer-tree-layer>
        {% endfor %}
      </layer-tree-group>
    </LayoutItem>
    {# The box holds 1,100 characters of 7 points. More are set smaller, so that no credit is cut. #}
    {{ label("credits", small_print, 260, 28, [7, 7 * (1100 / small_print | length) ** 0.5] | min | round(1, "floor"), false, (85, 85, 85)) }}
  </Layout>
</Layouts>
