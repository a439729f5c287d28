from sbqs_lab.dashboards import index_page

index_page().servable()
