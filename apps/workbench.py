from sbqs_lab.dashboards import workbench_page

workbench_page().servable()
