from sbqs_lab.dashboards import model_page
from sbqs_lab.models import MaxCut

model_page(MaxCut).servable()
