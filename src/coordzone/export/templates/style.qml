{% from "symbols.xml" import vector_style %}
<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology|Labeling|Rendering" labelsEnabled="{{ 1 if style.label else 0 }}">
{{ vector_style(style) }}
</qgis>
