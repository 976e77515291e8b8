{% macro by_expression(property, expression) %}
<Option type="Map"><Option name="properties" type="Map"><Option name="{{ property }}" type="Map">
  <Option name="active" type="bool" value="true"/><Option name="type" type="int" value="3"/><Option name="expression" type="QString" value="{{ expression }}"/>
</Option></Option></Option>
{% endmacro %}

{# Qt 5 and Qt 6 number the weights differently, and QGIS passes the number on as it is. In both, -1
   is the normal weight. They share no number for bold, so a label gets that from an expression. #}
{% macro typeface() -%}
fontFamily="Sans Serif" fontWeight="-1"
{%- endmacro %}

{% macro symbol(name, part) %}
<symbol name="{{ name }}" type="{{ part.kind }}" alpha="1" clip_to_extent="1">
  <layer class="Simple{{ part.kind | capitalize }}" enabled="1" pass="0" locked="0">
    <Option type="Map">
      {% for key, value in part.options.items() %}
      <Option name="{{ key }}" type="QString" value="{{ value }}"/>
      {% endfor %}
    </Option>
    {% if part.shown_if is defined and part.shown_if %}
    <data_defined_properties>{{ by_expression("enabled", part.shown_if) }}</data_defined_properties>
    {% endif %}
  </layer>
</symbol>
{% endmacro %}

{% macro vector_style(style) %}
<renderer-v2 type="{{ 'categorizedSymbol' if style.category_field else 'singleSymbol' }}" attr="{{ style.category_field }}" enableorderby="{{ style.largest_first | int }}">
  {% if style.largest_first %}
  <orderby><orderByClause asc="0" nullsFirst="0">max_eirp_dbm</orderByClause><orderByClause asc="0" nullsFirst="0">max_height_m</orderByClause></orderby>
  {% endif %}
  {% if style.category_field %}
  <categories>
    {% for part in style.symbols %}
    <category symbol="{{ loop.index0 }}" value="{{ part.value }}" label="{{ part.label }}" render="{{ 'false' if part.hidden else 'true' }}"/>
    {% endfor %}
  </categories>
  {% endif %}
  <symbols>
    {% for part in style.symbols %}{{ symbol(loop.index0, part) }}{% endfor %}
  </symbols>
</renderer-v2>
{% if style.largest_first %}
<layerOpacity>0.55</layerOpacity>
{% endif %}
{% if style.label %}
{% set label = style.label %}
<labeling type="simple">
  <settings>
    <text-style fieldName="{{ label.expression }}" isExpression="1" allowHtml="0" {{ typeface() }} fontSize="{{ label.points }}" fontSizeUnit="Point" textColor="{{ label.colour }}" textOpacity="1">
      <text-buffer bufferDraw="1" bufferSize="0.8" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.9"/>
    </text-style>
    <text-format/>
    <placement placement="{{ label.placement }}" placementFlags="1" dist="{{ label.distance_mm }}" distUnits="MM" priority="{{ label.priority }}" centroidInside="1"/>
    <rendering drawLabels="1" obstacle="{{ 1 if label.distance_mm else 0 }}" obstacleFactor="1"/>
    {% if label.ranking %}
    <dd_properties>{{ by_expression("Priority", label.ranking) }}</dd_properties>
    {% elif label.bold %}
    <dd_properties>{{ by_expression("Bold", "true") }}</dd_properties>
    {% endif %}
  </settings>
</labeling>
{% endif %}
{% endmacro %}
