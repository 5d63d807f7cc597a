<?xml version="1.0" encoding="UTF-8"?><a:r xmlns:a="x" xmlns:b="y"><a:CPT_O><b:broId>S1</b:broId>
    <a:standardizedLocation><b:pos>52 5</b:pos></a:standardizedLocation>
    <a:deliveredLocation><b:pos>100.5 200.5</b:pos></a:deliveredLocation>
    <a:deliveredVerticalPosition><b:offset uom="m">-1.5</b:offset></a:deliveredVerticalPosition>
    <a:conePenetrometerSurvey><b:coneSurfaceQuotient>0.75</b:coneSurfaceQuotient>
    <b:dissipationTest><b:values>1,2,3;</b:values></b:dissipationTest>
    <b:conePenetrationTest><b:values>1.5,1.5,-999999,0.4,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,0.02,-999999,-999999,-999999,0.1,-999999,-999999;0.5,0.5,-999999,0.2,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,0.01,-999999,-999999,-999999,0.05,-999999,-999999;1.0,1.0,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,0.01,-999999,-999999,-999999,0.0,-999999,-999999;2.0,2.0,-999999,0.9,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,-999999,0.2,-999999,-999999;</b:values></b:conePenetrationTest></a:conePenetrometerSurvey>
    </a:CPT_O></a:r>